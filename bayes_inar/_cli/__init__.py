"""The command ``bayes-inar``, a thin layer on the public calls."""

import io
import sys
from argparse import Namespace
from collections.abc import Sequence

from .catalogue import listing
from .options import parser


def _run(options: Namespace) -> None:
    if options.command == "models":
        print(listing())
        return
    # These bring in pandas, which `--help` and `models` can do without.
    from .commands import COMMANDS
    from .outputs import check_outputs
    from .screen import Screen

    options.screen = Screen(brief=not getattr(options, "verbose", True))
    with options.screen.hearing_warnings():
        check_outputs(options)
        COMMANDS[options.command](options)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input ends with a message and the status 2."""
    options = parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    try:
        _run(options)
    except BrokenPipeError:
        return 141
    except (ValueError, OSError) as error:
        print(f"bayes-inar: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0

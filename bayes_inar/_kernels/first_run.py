"""The first run on a machine: saying how long it takes, and compiling on the other cores.

Numba compiles on one thread. So other processes do small tasks that need the same kernels, and
leave the machine code in the cache. Nothing depends on their success.
"""

import atexit
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from .jit import CACHE_FOLDER, SOURCE_HASH

SHORT, LONG = "about half a minute", "about a minute"
_HELPER = """import sys
sys.path[:] = {path!r}
from {module} import {name} as task
for argument in sys.argv[1:]:
    task(argument)
"""


@cache
def _say(duration: str) -> None:
    text = f"bayes-inar is compiling what this needs. That happens once, and takes {duration}."
    print(text, file=sys.stderr, flush=True)


def is_cached(function: Callable[..., Any]) -> bool:
    """Tell whether an earlier run has left machine code for a kernel."""
    return any(Path(CACHE_FOLDER).glob(f"*/*.{function.__name__}-*.nbi"))


def announce(function: Callable[..., Any], duration: str) -> None:
    """Say how long to wait, if a kernel is still to be compiled."""
    if not is_cached(function):
        _say(duration)


def _stop(helper: "subprocess.Popen[bytes]") -> None:
    helper.kill()
    helper.wait()


def compile_ahead(task: Callable[[str], Any], arguments: Sequence[str]) -> None:
    """Run a task on each argument in other processes, unless that has been done for this cache."""
    import joblib

    is_shared = CACHE_FOLDER.endswith(SOURCE_HASH)  # A temporary cache is this process's own.
    if not is_shared or getattr(sys, "frozen", False) or not sys.executable:
        return
    code = _HELPER.format(path=list(map(str, sys.path)), module=task.__module__, name=task.__name__)
    with suppress(OSError):
        Path(CACHE_FOLDER, "-".join(("begun", *arguments))).touch(exist_ok=False)
        n_helpers, nowhere = min(joblib.cpu_count() - 1, len(arguments)), subprocess.DEVNULL
        for j in range(n_helpers):
            command = [sys.executable, "-c", code, *arguments[j::n_helpers]]
            helper = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            atexit.register(_stop, helper)

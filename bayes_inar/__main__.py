"""``python -m bayes_inar`` is the command ``bayes-inar``."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())

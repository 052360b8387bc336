"""The package as it was released, taken from the git history, to measure gains against."""

import io
import subprocess
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from .common import new_process

_ROOT = Path(__file__).parents[1]


@cache
def _checkout(commit: str) -> tempfile.TemporaryDirectory[str] | None:
    command = ["git", "-C", str(_ROOT), "archive", commit, "bayes_inar"]
    found = subprocess.run(command, capture_output=True)
    if found.returncode:
        return None
    folder = tempfile.TemporaryDirectory()
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        archive.extractall(folder.name, filter="data")
    return folder


def in_release(commit: str, code: str, **environment: str) -> str | None:
    """Return what some code prints with a released package; None without the history."""
    if not (folder := _checkout(commit)):
        return None
    return new_process(f"import sys; sys.path.insert(0, {folder.name!r}); {code}", **environment)

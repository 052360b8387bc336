"""Folders for compiled code, on a machine where the usual ones cannot be written."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path


def temporary_folder() -> str:
    """Return a new folder, which is removed when Python ends."""
    folder = tempfile.mkdtemp(prefix="bayes-inar-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def is_writable(folder: Path) -> bool:
    """Make a folder if need be, and tell whether files can be made in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def give_pytensor_a_cache() -> None:
    """Let PyTensor be imported under a read-only home, unless the user has configured it."""
    flags, home = os.environ.get("PYTENSOR_FLAGS", ""), Path(os.path.expanduser("~"))
    has_settings = "PYTENSORRC" in os.environ or os.path.exists(home / ".pytensorrc")
    if "pytensor" in sys.modules or "compiledir" in flags or has_settings or os.name == "nt":
        return
    if not is_writable(home / ".pytensor"):
        os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={temporary_folder()}".lstrip(",")

"""How kernels are compiled, and where the machine code is kept between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import numba
import platformdirs

SOURCE_HASH = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]


def _cache_folder() -> str:
    """Name the folder by the kernels' source, since Numba misses a change in a callee's file."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("bayes-inar")
    folder = Path(root) / f"kernels-{SOURCE_HASH}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return tempfile.mkdtemp(prefix="bayes-inar-")
    return str(folder)


_CACHE_FOLDER = _cache_folder()


@contextmanager
def _own_cache() -> Iterator[None]:
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, _CACHE_FOLDER
    try:
        yield
    finally:
        config.CACHE_DIR = before


def entry[F: Callable[..., Any]](function: F) -> F:
    """Compile a kernel that Python calls. It may allocate, and is cached on disk."""
    with _own_cache():
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inner[F: Callable[..., Any]](function: F) -> F:
    """Compile a helper of other kernels.

    It cannot allocate. In return it skips reference counting, which would
    otherwise cost more than the arithmetic of a small transition.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, numba.njit(error_model="numpy", **options)(function))


def c_entry(signature: Any, function: Callable[..., Any]) -> Any:
    """Compile a kernel behind a C interface, cached on disk."""
    with _own_cache():
        return numba.cfunc(signature, cache=True, error_model="numpy")(function)


def is_cached(function: Callable[..., Any]) -> bool:
    """Tell whether an earlier run left machine code for a kernel."""
    return any(Path(_CACHE_FOLDER).glob(f"*/*.{function.__name__}-*.nbi"))

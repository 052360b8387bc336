"""How kernels are compiled, and where the machine code is kept between runs."""

import gc
import hashlib
import os
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import platformdirs
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock

from .._support.caches import is_writable, temporary_folder

_LONGEST_WAIT = 180  # seconds, for another process that is compiling the same kernel


def source_hash(*patterns: str) -> str:
    """Return a short digest of the package's files that match the patterns."""
    paths = sorted(path for pattern in patterns for path in Path(__file__).parents[1].glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


SOURCE_HASH = source_hash("_kernels/**/*.py")


def _writable_copy(folder: Path) -> str:
    """Copy whatever a read-only cache holds, since Numba reads none that it cannot write."""
    copy = temporary_folder()
    with suppress(OSError):
        for path in folder.glob("*/*.nb?"):
            Path(copy, path.parent.name).mkdir(exist_ok=True)
            shutil.copyfile(path, Path(copy, path.parent.name, path.name))
    return copy


def _cache_folder() -> str:
    """Name the folder by the kernels' source, since Numba misses a change in a callee's file."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("bayes-inar")
    folder = Path(root) / f"kernels-{SOURCE_HASH}"
    return str(folder) if is_writable(folder) else _writable_copy(folder)


CACHE_FOLDER = _cache_folder()
_NUMBA: Any = numba.config
_ONE_AT_A_TIME = threading.RLock()  # or a thread would take our folder for the one to put back
# Left unset, fastmath is inherited from the first caller, and the cache would sway the rounding.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": False}
_INNER: dict[str, Any] = _ARITHMETIC | {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


@contextmanager
def _own_cache() -> Iterator[None]:
    with _ONE_AT_A_TIME:
        before, _NUMBA.CACHE_DIR = _NUMBA.CACHE_DIR, CACHE_FOLDER
        try:
            yield
        finally:
            _NUMBA.CACHE_DIR = before


def _one_copy(compiled: Any) -> Any:
    """Keep Numba from compiling another copy for each integer constant that a caller passes."""
    with suppress(AttributeError):  # These parts of Numba are private, and only save time.
        typed_call, plain = compiled.get_call_template, numba.core.types.unliteral
        compiled.get_call_template = lambda args, kws: typed_call(tuple(map(plain, args)), kws)
    return compiled


@contextmanager
def _in_turn(function: Callable[..., Any]) -> Iterator[None]:
    """Wait for any process that is compiling a kernel, and so find its work in the cache.

    Two that saved at once could also give two signatures the same file of code.
    """
    lock = FileLock(Path(CACHE_FOLDER, f"{function.__module__}.{function.__name__}.lock"))
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError):  # A timeout is one.
            held.enter_context(lock.acquire(_LONGEST_WAIT))
        if gc.isenabled():  # Collecting the compiler's garbage would take a tenth of its time.
            gc.disable()
            held.callback(gc.enable)
        yield


def entry[F: Callable[..., Any]](function: F) -> F:
    """Compile a kernel that Python calls. It may allocate, and is cached on disk."""
    with _own_cache():
        compiled = numba.njit(cache=True, nogil=True, **_ARITHMETIC)(function)
    if not _NUMBA.DISABLE_JIT:
        compiled.compile = _in_turn(function)(compiled.compile)
    return cast(F, _one_copy(compiled))


@cache
def _linking() -> dict[str, Any]:
    """Return the option that compiles a helper quickly, unless Numba has changed what it needs."""
    try:
        from .linking import ForLinking
    except (ImportError, AttributeError):
        return {}
    return {"pipeline_class": ForLinking}


def _helper(function: Callable[..., Any], **options: Any) -> Any:
    return _one_copy(numba.njit(**_linking(), **_INNER, **options)(function))


def inner[F: Callable[..., Any]](function: F) -> F:
    """Compile a helper of other kernels.

    It cannot allocate. In return it skips reference counting, which would
    otherwise cost more than the arithmetic of a small transition.
    """
    return cast(F, _helper(function, _nrt=False))


def inlined[F: Callable[..., Any]](function: F) -> F:
    """Compile a helper like `inner`, to be copied into its callers: for the hottest ones."""
    return cast(F, _helper(function, _nrt=False, forceinline=True))


def allocating[F: Callable[..., Any]](function: F) -> F:
    """Compile a helper that may allocate arrays or take a random generator."""
    return cast(F, _helper(function))


def body[F: Callable[..., Any]](function: F) -> F:
    """Mark a function as the body of its only caller, which saves optimising it twice."""
    return cast(F, numba.njit(inline="always")(function))


def c_entry(signature: Any, function: Callable[..., Any]) -> Any:
    """Compile a kernel behind a C interface, cached on disk."""
    if _NUMBA.DISABLE_JIT:
        raise ValueError("bayes-inar's likelihoods must be compiled. Unset NUMBA_DISABLE_JIT.")
    with _in_turn(function), _own_cache():
        return numba.cfunc(signature, cache=True, error_model="numpy")(function)

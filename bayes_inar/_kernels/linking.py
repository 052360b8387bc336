"""Compiling a helper only as far as its callers need. This uses private parts of Numba."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# To name the methods that are replaced is to fail at once if Numba has dropped one.
_REPLACED = (
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._finalize_final_module,
    Compiler.compile_extra,
)


class _Unfinished(JITCodeLibrary):
    """A helper's code, left to be optimised within the kernel that it is linked into.

    Numba would optimise it and make machine code of it, and do both again within each caller
    at every depth, which doubles the time of a first run.
    """

    codegen = SimpleNamespace(set_env=lambda name, env: None)  # It has no address to set.

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class ForLinking(Compiler):
    """Numba's compiler, with a library that is left unfinished."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        """Compile a function into such a library."""
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

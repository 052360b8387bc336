"""Independent tasks on the machine's cores or on a Dask cluster, with their progress."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from rich.console import Console
from threadpoolctl import threadpool_limits

from .progress import progress


@dataclass(frozen=True)
class Workers:
    """Where tasks run. Their results never depend on it."""

    n_jobs: int = -1
    client: Any = None
    progressbar: bool = False

    def map[T](
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], text: str
    ) -> Iterator[T]:
        """Yield the results in order. A lone task is not worth starting a worker for."""
        import joblib

        if len(calls) <= 1 and self.client is None:
            yield from (function(*call) for call in calls)
            return
        backend: AbstractContextManager[Any] = nullcontext()
        if self.client is not None:
            backend = joblib.parallel_config("dask", client=self.client)
        with backend:
            tasks = (joblib.delayed(function)(*call) for call in calls)
            results = joblib.Parallel(self.n_jobs, return_as="generator", max_nbytes=None)(tasks)
            yield from progress(results, text, self.progressbar, len(calls))

    def waiting(self, text: str) -> AbstractContextManager[Any]:
        """Show a text while work goes on in this process."""
        return Console(stderr=True).status(text) if self.progressbar else nullcontext()


def one_thread() -> threadpool_limits:
    """Keep BLAS to one thread. On matrices this small more only spin, and sway the rounding."""
    return threadpool_limits(1, "blas")

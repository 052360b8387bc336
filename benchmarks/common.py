"""Timing, measuring memory, and printing the table's rows."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

QUIET = {"random_seed": 1, "progressbar": False}
DATA = Path(os.environ.get("DATA", "../shared/data"))  # public series that cannot be shipped


def row(case: str, ours: str, other: str, result: str, target: str, met: bool) -> None:
    """Print a row of the table."""
    print(
        f"| {case} | {ours} | {other} | {result} | {target}{'' if met else ', **missed**'} |",
        flush=True,
    )


def timed(call: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return a call's median time, and its result."""
    times = []
    for _ in range(repeats):
        start, result = time.perf_counter(), call()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


def new_process(code: str, **environment: str) -> str:
    """Run Python code in a new process, and return what it prints."""
    return subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        check=True,
        capture_output=True,
        text=True,
    ).stdout


def peak_memory(code: str) -> float:
    """Return the megabytes that some code takes at its peak in a new process, on Linux."""
    status = "import pathlib; print(pathlib.Path('/proc/self/status').read_text())"
    return int(new_process(f"{code}; {status}").split("VmHWM:")[1].split()[0]) / 1024


def _cpu_clock() -> float:
    return time.process_time() + os.times().children_user + os.times().children_system


def cpu_seconds(call: Callable[[], Any]) -> float:
    """Return the processor time of a call, with that of any processes that end within it."""
    before = _cpu_clock()
    call()
    return _cpu_clock() - before


def public(name: str) -> Path | None:
    """Return the path of a public file, or say that it is absent."""
    if (DATA / name).exists():
        return DATA / name
    print(f"Skipped: there is no {DATA / name}.", file=sys.stderr)
    return None

"""Recording the arithmetic that a formula does, as a program for `_kernels.formulas`.

Compiling each model's formulas would take from seconds to minutes. Recording them takes
milliseconds, and one compiled graph then runs any of them.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._kernels import formulas as op
from .._kernels.formulas import Program


class Recorder:
    """The steps so far."""

    def __init__(self) -> None:
        self._steps: list[tuple[int, tuple[int, ...]]] = []
        self._numbers: list[float] = []

    def leaf(self, operation: int, *places: int) -> "Traced":
        """Record a step, given the places that it reads."""
        self._steps.append((operation, places))
        return Traced(self, len(self._steps) - 1)

    def inputs(self, n: int) -> list["Traced"]:
        """Return the first n inputs."""
        return [self.leaf(op.INPUT, j) for j in range(n)]

    def _position(self, value: Any) -> int:
        if not isinstance(value, Traced):
            self._numbers.append(float(value))
            value = self.leaf(op.NUMBER, len(self._numbers) - 1)
        return value.position

    def apply(self, operation: int, *operands: Any) -> "Traced":
        """Record a step on numbers and earlier results."""
        return self.leaf(operation, *map(self._position, operands))

    def _operands(self, i: int) -> tuple[int, ...]:
        operation, places = self._steps[i]
        return places if operation >= op.FIRST_WITH_OPERANDS else ()

    def program(self, outputs: Sequence[Any]) -> Program:
        """Return the steps that some results need, with those that vary by row last."""
        results = [self._position(output) for output in outputs]
        needed, varies = set(results), list[bool]()
        for i in reversed(range(len(self._steps))):
            if i in needed:
                needed.update(self._operands(i))
        for i, (operation, _) in enumerate(self._steps):
            varies.append(operation in op.READS_DESIGN or any(varies[j] for j in self._operands(i)))
        moved = {old: new for new, old in enumerate(sorted(needed, key=lambda i: (varies[i], i)))}
        steps = np.zeros((len(moved), 4), np.int64)
        for old, new in moved.items():
            operation, places = self._steps[old]
            step = (operation, *([moved[j] for j in self._operands(old)] or places))
            steps[new, : len(step)] = step
        return Program(steps, np.array(self._numbers, float), np.array([moved[i] for i in results]))


def _method(operation: int, reflected: bool = False) -> Callable[..., "Traced"]:
    def method(self: "Traced", *others: Any) -> "Traced":
        operands = (*others, self) if reflected else (self, *others)
        return self.recorder.apply(operation, *operands)

    return method


class Traced:
    """Stands for a number. NumPy's exp, expm1 and log call the methods of those names."""

    def __init__(self, recorder: Recorder, position: int) -> None:
        self.recorder, self.position = recorder, position

    __add__ = __radd__ = _method(op.ADD)
    __mul__ = __rmul__ = _method(op.MULTIPLY)
    __sub__, __rsub__ = _method(op.SUBTRACT), _method(op.SUBTRACT, reflected=True)
    __truediv__, __rtruediv__ = _method(op.DIVIDE), _method(op.DIVIDE, reflected=True)
    exp, expm1, log = _method(op.EXP), _method(op.EXPM1), _method(op.LOG)

    def __neg__(self) -> "Traced":
        return self.recorder.apply(op.SUBTRACT, 0.0, self)

    def __pow__(self, power: int) -> Any:
        return 1.0 if power == 0 else self * self ** (power - 1)


def recorder_of(*values: Any) -> Recorder | None:
    """Return the recorder of any of the values that is being traced."""
    return next((value.recorder for value in values if isinstance(value, Traced)), None)

"""What the law of any process offers to the kernels."""

from abc import ABC, abstractmethod

from .scalars import Scalar


class Law(ABC):
    """A process at given parameters."""

    @property
    @abstractmethod
    def spec(self) -> tuple[int, ...]:
        """The structure as the kernel reads it."""

    @property
    @abstractmethod
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""

    @property
    @abstractmethod
    def own_means(self) -> list[Scalar]:
        """The stationary means, if each series draws on its own past alone."""

    @property
    @abstractmethod
    def slack(self) -> list[Scalar]:
        """Quantities that are negative where a constraint is broken that the kernel cannot see."""

    def for_kernel(self, kernel: str) -> "Law":
        """Return the law in the form that a kernel reads."""
        return self

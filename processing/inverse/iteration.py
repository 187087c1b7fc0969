"""What the iterative solvers have in common: their running state, and how they fail."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...formats.model.scan import Scan
from ...formats.products.plot import Plot, Series
from ...formats.runtime.errors import TomochromeError


@dataclass(frozen=True)
class Iterate:
    """An unfinished solution, which a solver passes to `progress.preview` after each iteration.

    Attributes:
        image: the current estimate, in the units of the final result.
        residuals: the misfit after each iteration so far, as a fraction of the size of the data.
    """

    image: Scan
    residuals: tuple[float, ...]


class NotConvergedError(TomochromeError):
    """A solver stopped without a solution. Its last iterate is no answer, so only its misfits are kept."""

    def __init__(self, message: str, residuals: Sequence[float] = ()) -> None:
        super().__init__(message)
        self.residuals = tuple(residuals)


def operator(size: int, apply: Any, dtype: type) -> Any:
    """A square matrix of `size` rows that is known by its product with a vector."""
    from scipy.sparse.linalg import LinearOperator

    make: Any = LinearOperator
    return make((size, size), matvec=apply, dtype=dtype)


def residual_plot(residuals: Sequence[float]) -> Plot:
    """The misfit in per cent against the iteration, counted from 0."""
    percent = [100 * residual for residual in residuals]
    series = Series("", list(range(len(percent))), percent, "line-points")
    falls_far = bool(percent) and 0 < 100 * min(percent) < max(percent)
    ticks = tuple((count, str(count)) for count in range(len(percent))) if len(percent) < 9 else ()
    return Plot("Convergence", "Iteration", "Residual (%)", (series,), log_y=falls_far, x_ticks=ticks)


def fit_summary(residuals: Sequence[float]) -> str:
    """The line that tells how a converged iteration ended."""
    count = f"{len(residuals) - 1} iteration{'s' * (len(residuals) != 2)}"
    return f"Converged after {count}, with a residual of {100 * residuals[-1]:.3g}%."

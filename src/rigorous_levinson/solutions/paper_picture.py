"""The bounds of the paper's method on a grid of orders and starts, for a picture."""

from collections.abc import Callable, Sequence

import sympy
from flint import arb

from rigorous_levinson import progress
from rigorous_levinson.errors import ProofError
from rigorous_levinson.solutions.paper_bounds import LevinsonBounds


def error_bounds(
    prover: Callable[[int], Callable[..., LevinsonBounds]],
    orders: Sequence[int],
    starts: Sequence[sympy.Rational],
    column: int | None,
) -> list[list[arb | None]]:
    """Prove the bound (4.1), or (3.15) for a column, for each order and start. An entry is None if that fails."""
    found: list[list[arb | None]] = [[None] * len(starts) for _ in orders]
    failure = None
    for i, order in enumerate(orders):
        prove = None
        for j, start in enumerate(starts):
            progress.report("proving bounds", i * len(starts) + j, len(orders) * len(starts))
            try:
                prove = prove or prover(order)
                bounds = prove(start=start)
                found[i][j] = bounds.total_error() if column is None else bounds.solution(column).eta_bound()
            except progress.BudgetError:
                raise
            except ProofError as error:
                failure = error
    if all(bound is None for row in found for bound in row):
        raise ProofError(f"no bound could be proved; for M = {orders[-1]} and X = {starts[-1]}, {failure}")
    return found

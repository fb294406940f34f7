"""The corrected total error (4.1), as a bound on a half-line. See docs/theory.md, "The total error (4.1)"."""

from collections.abc import Sequence
from functools import reduce

from flint import arb

from rigorous_levinson.balls.asymptotic import model, series
from rigorous_levinson.balls.asymptotic.envelope import Envelope, TooNear
from rigorous_levinson.balls.asymptotic.model import Model
from rigorous_levinson.balls.asymptotic.monomial import UNIT, larger
from rigorous_levinson.balls.asymptotic.series import NOTHING, Matrix, Series, transpose
from rigorous_levinson.proof.classical import largest
from rigorous_levinson.proof.frame import Bounds, Models


def _spread(small: Models, what: str) -> arb:
    """Bound n ||P|| on the half-line, below 1."""
    size = len(small) * largest(entry.bound for row in small for entry in row).supremum()
    if not size < 1:
        raise TooNear(f"the bound (4.1) needs n ||P|| < 1 for {what}; start further out")
    return size


def _dropped(bounds: Bounds, before: Matrix, change: Matrix, after: Matrix) -> Envelope:
    """Bound the entries of C + C P - P C~ - P' - C~, for C = before and C~ = after."""
    cut, found = bounds.remainder.frame.cut, []
    rows = [(*c, *(-entry for entry in p)) for c, p in zip(before, change, strict=True)]
    columns = [(*p, *c) for p, c in zip(transpose(change), transpose(after), strict=True)]
    widest = reduce(larger, (entry.order for line in (*rows, *columns) for entry in line), None)
    short = cut / (widest or UNIT)  # smaller terms of a factor stay below the cut in every product
    left, right = ([([e.cut(short) for e in line], bounds.models(line)) for line in side] for side in (rows, columns))
    for i, (row, row_models) in enumerate(left):
        for j, (column, column_models) in enumerate(right):
            linear = before[i][j] - after[i][j] - change[i][j].derivative()
            order = (series.dot(row, column, cut) + linear).order
            found.append((model.dot(row_models, column_models) + Model.of(bounds.line, linear)).within(order).bound)
    return largest(found)


def total_error(bounds: Bounds, kept: Sequence[Matrix], changes: Sequence[Matrix]) -> Envelope:
    """Bound the largest entry of rho R_M, by the sum of the bounds for the terms of (4.1).

    Any finite sums will do for P_m = changes[m - 1] and for C_m = kept[m - 1], which stands for rho (Lambda_m + the
    V_jm). R_M is what the transformations leave besides the diagonal of the frame.
    """
    remainder, span = bounds.remainder, range(len(bounds.gauge))
    kept = [*kept, tuple(tuple(remainder.diagonal[j] if i == j else NOTHING for j in span) for i in span)]
    errors = [  # errors[j - 1] bounds ||rho E_j||
        largest(
            (bounds.coefficients[i][j] - Model.of(bounds.line, entry))
            .within((remainder.coefficients[i][j] - entry).order)
            .bound
            for i in span
            for j, entry in enumerate(kept[0][i])
        )
    ]
    smalls = [[bounds.models(row) for row in change] for change in changes]
    for m, (before, change, after, small) in enumerate(zip(kept[:-1], changes, kept[1:], smalls, strict=True), 1):
        errors.append(_dropped(bounds, before, change, after).times(1 / (1 - _spread(small, f"P_{m}"))))

    total = errors.pop()
    later: Models = [[Model.of(bounds.line, Series({})) for _ in span] for _ in span]
    for error, small in zip(reversed(errors), reversed(smalls), strict=True):  # I + later = (I + P_j) ... (I + P_(M-1))
        columns = list(zip(*later, strict=True))
        later = [[small[i][j] + later[i][j] + model.dot(small[i], columns[j]) for j in span] for i in span]
        size = _spread(later, "the product of the transformations")
        total += error.times((1 + size) / (1 - size))
    return total

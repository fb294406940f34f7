"""Where the essential spectrum starts. See docs/theory.md, "The edge of the essential spectrum"."""

from collections.abc import Sequence
from functools import cmp_to_key

import sympy
from flint import fmpq

from rigorous_levinson.balls import breaks
from rigorous_levinson.balls.asymptotic.monomial import compare, monomial
from rigorous_levinson.balls.asymptotic.terms import logarithmic_derivative
from rigorous_levinson.balls.field import is_real, real_sign, to_sympy
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.boundary import (
    Oscillates,
    check_principal,
    quotient,
    smallest,
    smooth_near,
)
from rigorous_levinson.proof.signs import is_plain, leading_series, moved
from rigorous_levinson.solutions.fixed import find_asymptote
from rigorous_levinson.spectral.mesh import approximate


def _edge(problem: SturmLiouville, end: End) -> sympy.Expr | None:
    x = problem.variable
    p, q, w = (smooth_near(part, x, end) for part in (problem.p, problem.potential, problem.w))
    stretch = leading_series(moved(quotient(w, p), x, end) * end.position(x).diff(x) ** 2, x).lead()[0]
    if compare(stretch, monomial(power=-2, log=fmpq(-2))) < 0:  # Liouville's variable stays bounded
        check_principal(find_asymptote(smallest(problem, end, sympy.S.Zero)))
        return sympy.oo
    of_p, of_w = logarithmic_derivative(p, x), logarithmic_derivative(w, x)
    rate = (of_p + of_w) / 4
    normal = quotient(q, w) + quotient(p, w) * (rate.diff(x) + rate**2 + rate * (of_p - of_w) / 2)
    series = leading_series(moved(normal, x, end), x)
    if series.order is None or series.order.trend < 0:
        return sympy.S.Zero
    m, c = series.lead()
    if not (m.positive and is_real(c)):
        return None
    return real_sign(c) * sympy.oo if m.trend else to_sympy(c)


def edge(problem: SturmLiouville, end: End) -> sympy.Expr | None:
    """Return the lambda above which solutions oscillate at this end. It may be oo or -oo, or None if it is unknown."""
    if is_plain(problem, end):
        return sympy.oo
    try:
        with working(LOW):
            return _edge(problem, end)
    except Oscillates:
        return -sympy.oo
    except BudgetError:
        raise
    except ProofError:
        return None


def least_edge(edges: Sequence[sympy.Expr | None]) -> tuple[sympy.Expr, bool]:
    """Return the least of the ends' edges that are known, and whether it is proved that no end has a lower one."""
    finite, sure = [each for each in edges if each is not None and each != sympy.oo], None not in edges
    try:
        with working(LOW):
            return min(finite, key=cmp_to_key(breaks.compare), default=sympy.oo), sure
    except Singular:  # their order depends on a parameter
        return min(finite, key=approximate), False

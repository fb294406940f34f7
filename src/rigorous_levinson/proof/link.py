"""The user's `like` as a combination of modes. See docs/theory.md, "The link to like"."""

from collections.abc import Mapping, Sequence

import sympy

from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.series import TooShallow
from rigorous_levinson.balls.asymptotic.waves import BY_SIZE, Exponentials
from rigorous_levinson.balls.field import Number, conjugate, is_zero, nonzero
from rigorous_levinson.balls.walk import walk
from rigorous_levinson.proof.basis import Behaviour


def leading_part(like: sympy.Expr, variable: sympy.Symbol, depth: int) -> list[tuple[Growth, Number]]:
    """Return level growths g and constants c != 0 with like = sum of c g + o(g)."""
    waves = walk(like, variable, Exponentials(AtInfinity(depth))).terms
    terms = [(Growth.of(p, m), c) for p, f in waves for m, c in f.series.terms.items()]
    errors = [Growth.of(p, f.series.error) for p, f in waves if f.series.error is not None]
    top = max((growth for growth, _ in terms), key=BY_SIZE, default=None)
    if top is None or not all(error.compare(top) < 0 for error in errors):
        raise TooShallow(f"{like} has no leading term at infinity, to the order that was tried")
    leading = [(growth, c) for growth, c in terms if growth.compare(top) == 0]
    for k, (growth, c) in enumerate(leading):
        nonzero(c)
        if any(growth.order(other) == 0 for other, _ in leading[:k]):
            raise TooShallow(f"two terms of {like} are alike; write their exponents in one way")
    return leading


def link(leading: Sequence[tuple[Growth, Number]], modes: Sequence[Behaviour]) -> dict[int, Number] | None:
    """Return the coefficient of each mode of a scalar equation in `like`, or None if some term is no mode."""
    found = {k: c for growth, c in leading for k, mode in enumerate(modes) if mode.growth.order(growth) == 0}
    return found if len(found) == len(leading) else None


def is_self_conjugate(combination: Mapping[int, Number], modes: Sequence[Behaviour]) -> bool:
    """True proves that the sum of the leading terms is real."""
    terms = [(modes[k].growth, [c * v for v in modes[k].leading]) for k, c in combination.items()]
    return all(
        any(
            (growth.conjugate().phase - other.phase).order is None
            and all(is_zero(conjugate(p) - q) for p, q in zip(vector, mirror, strict=True))
            for other, mirror in terms
        )
        for growth, vector in terms
    )

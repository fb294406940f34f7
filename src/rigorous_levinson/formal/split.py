"""The splitting lemma, term by term: series U and C with B U - U' = U C, up to a given order.

Each step takes the largest term of the residual, and a rule turns it into a term of U, a term of C, or both.
"""

from collections.abc import Callable
from functools import cache

from flint import fmpq

from rigorous_levinson.balls.asymptotic.monomial import LOG, UNIT, Monomial, X, compare
from rigorous_levinson.balls.asymptotic.series import Matrix, Series
from rigorous_levinson.balls.field import ZERO, Number, inverse, is_real
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.linear import Array, Layers, from_layers, identity, invert, vanishes
from rigorous_levinson.formal.sizes import depth_of
from rigorous_levinson.formal.spectrum import eigenspace
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.frame import is_integrable

Terms = list[tuple[Monomial, Array]]
Rule = Callable[[Monomial, Array], tuple[Terms, Terms]]
MAX_STEPS = 5000


def _add(layers: dict[Monomial, Array], m: Monomial, term: Array) -> None:
    layers[m] = layers[m] + term if m in layers else term


def solve(matrix: Layers, first: Array, lead: Terms, rule: Rule, cut: Monomial) -> tuple[Matrix, Matrix]:
    """Return U = first + ... and C = lead + ..., whose residual is O(cut) but for terms that the rule leaves."""
    u: dict[Monomial, Array] = {}
    c: dict[Monomial, Array] = {}
    residual: dict[Monomial, Array] = {}
    new_u, new_c = [(UNIT, first)], lead
    for _ in range(MAX_STEPS):
        check_budget()
        for m, term in new_c:
            _add(c, m, term)
            for n, layer in u.items():
                if compare(m * n, cut) > 0:
                    _add(residual, m * n, -(layer @ term))
        for m, term in new_u:
            _add(u, m, term)
            for n, layer in matrix.items():
                if compare(m * n, cut) > 0:
                    _add(residual, m * n, layer @ term)
            for n, layer in c.items():
                if compare(m * n, cut) > 0:
                    _add(residual, m * n, -(term @ layer))
            for n, value in m.slope:
                if compare(m * n, cut) > 0:
                    _add(residual, m * n, term * -value)
        new_u, new_c = [], []
        while not (new_u or new_c):
            if not residual:
                return from_layers(u, first.shape), from_layers(c, (first.shape[1],) * 2)
            m = min(residual, key=depth_of)
            if not vanishes(residual[m]):
                new_u, new_c = rule(m, residual[m])
            if not (new_u or new_c):
                del residual[m]
    raise ProofError("infinitely many terms at infinity are not integrable, as in a series in powers of 1/log(x)")


def oscillates(m: Monomial) -> bool:
    return not is_real(m.rate)


def average(m: Monomial, term: Array) -> tuple[Terms, Terms]:
    """The rule that integrates every oscillating term into U, for a system whose entries tend to 0."""
    return ([(m, term * inverse(m.rate))], []) if oscillates(m) else ([], [(m, term)])


def irregular(shifted: Array, right: Array, left: Array, order: Monomial) -> Rule:
    """The rule for one eigenvalue of the leading matrix: `shifted` is that matrix less the eigenvalue.

    It is (2.15) for blocks. A term in exp(c x) changes the divisor to d_j - d_i + c where the two are of one order.
    """
    projection, nilpotent = right @ left, left @ shifted @ right

    @cache
    def resolvent(rate: Number) -> Array | None:
        outside = identity(len(shifted)) - projection
        return invert(shifted - outside * rate + projection)

    def rule(m: Monomial, term: Array) -> tuple[Terms, Terms]:
        inside = left @ term
        if not vanishes(inside):
            return [], [(m, inside)]
        matrix = resolvent(m.rate if order is UNIT else ZERO)
        if order.trend < 0 and m.rate:
            return [(m, term * inverse(m.rate))], []
        if matrix is None:
            if is_integrable(Series.term(monomial=m)):
                return [], []  # it stays in W
            raise ProofError(
                f"the term {m} is in resonance with the modes (a Wigner-von Neumann resonance), and is not integrable"
            )
        total = step = -(matrix @ term)
        for _ in range(1, len(nilpotent)):
            step = matrix @ step @ nilpotent
            total = total + step
        return [(m / order, total)], []

    return rule


def regular(shifted: Array) -> Rule:
    """Frobenius' rule for one exponent: `shifted` is the coefficient of 1/x less the exponent. C stays as it is."""

    @cache
    def parts(power: Number) -> tuple[Array, Array | None]:
        matrix = shifted - identity(len(shifted)) * power
        if (resolvent := invert(matrix)) is not None:
            return resolvent, None
        right, left = eigenspace(matrix, len(matrix))
        resolvent = invert(matrix + right @ left)
        assert resolvent is not None
        return resolvent, right @ left

    def rule(m: Monomial, term: Array) -> tuple[Terms, Terms]:
        if m.rate:
            return [(m, term * inverse(m.rate))], []
        resolvent, projection = parts(m.power + 1)
        if projection is None or vanishes(inside := projection @ term):
            return [(m * X, -(resolvent @ term))], []
        if m.log == -1:
            raise ProofError("the solutions involve log(log(x)) at infinity, which is not supported")
        return [(m * X * LOG, inside * (1 / fmpq(m.log + 1)))], []

    return rule

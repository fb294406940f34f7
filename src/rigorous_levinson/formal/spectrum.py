"""Exact eigenvalues and spectral projections."""

from math import gcd

import numpy
import sympy
from flint import fmpq, fmpq_mat, fmpq_poly

from rigorous_levinson.balls import constants
from rigorous_levinson.balls.convert import Uncertain, to_fmpq
from rigorous_levinson.balls.field import (
    ONE,
    ZERO,
    Element,
    Number,
    Polynomial,
    bezout,
    divide,
    enclose,
    is_real,
    is_zero,
    nonzero,
    to_sympy,
)
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.roots import isolate
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.linear import Array, identity, invert, kernel


def _characteristic(matrix: Array) -> Polynomial:
    if not any(isinstance(c, Element) for c in matrix.flat):
        return tuple(fmpq_mat(matrix.tolist()).charpoly().coeffs())
    coefficients: list[Number] = [ONE]
    step = matrix
    for k in range(1, len(matrix) + 1):  # Faddeev and LeVerrier
        coefficients.append(-numpy.trace(step) / k)
        step = matrix @ (step + identity(len(matrix)) * coefficients[-1])
    return tuple(ZERO if is_zero(c) else c for c in reversed(coefficients))


def _squarefree(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """Return monic, coprime, square-free factors with their multiplicities."""
    layers = []  # layer k has the roots of multiplicity over k, each once
    while len(polynomial) > 1:
        common = bezout(tuple(c * k for k, c in enumerate(polynomial))[1:], polynomial)[0]
        layers.append(divide(polynomial, common)[0])
        polynomial = common
    return [(divide(a, b)[0], k) for k, (a, b) in enumerate(zip(layers, [*layers[1:], (ONE,)], strict=True), 1)]


def _is_transcendental(number: Number) -> bool:
    return isinstance(number, Element) and (
        number.generator.equation is None or any(map(_is_transcendental, number.top))
    )


def _factor(polynomial: Polynomial) -> Polynomial | None:
    """Look for a proper monic factor. It only keeps the roots short: the tower needs no irreducible polynomials."""
    if not any(isinstance(c, Element) for c in polynomial):
        factors = fmpq_poly(list(polynomial)).factor()[1]  # type: ignore[arg-type]
        found: Polynomial = tuple(factors[0][0].coeffs())
    elif len(polynomial) > 3 or any(map(_is_transcendental, polynomial)):
        z = sympy.Dummy("z")
        expr = sympy.Add(*(to_sympy(c) * z**k for k, c in enumerate(polynomial))).as_numer_denom()[0]
        surds = {power for power in expr.atoms(sympy.Pow) if power.base.is_Integer and power.exp is sympy.S.Half}
        others = expr.xreplace(dict.fromkeys([*surds, sympy.I, z], sympy.Dummy())).as_poly()
        plain = len(surds) == 1 and others is not None and len(others.gens) == 1
        options = {"extension": True} if plain else {}  # such as for the exponents sqrt(3) + k at a singular point
        try:
            parts = [part for part, _ in sympy.factor_list(expr, **options)[1] if part.has(z)]
        except sympy.polys.polyerrors.BasePolynomialError:
            return None
        found = tuple(map(constants.number, sympy.Poly(parts[0], z).all_coeffs()[::-1]))
    else:
        return None
    return (*(c / found[-1] for c in found[:-1]), ONE) if 1 < len(found) < len(polynomial) else None


def _radicals(value: Number, degree: int) -> list[Number]:
    if isinstance(value, Element) and (expr := to_sympy(value)).has(Uncertain):
        # Take perfect powers out: the tower cannot learn that sqrt(k^2) = k without dividing by what may be 0.
        powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(sympy.factor(expr)))
        outside = sympy.Mul(*(b ** int(e / degree) for b, e in powers if e.is_Integer and b.has(Uncertain)))
        if outside != 1:
            factor = constants.number(outside)
            return [factor * root for root in _plain_radicals(value / factor**degree, degree)]
    return _plain_radicals(value, degree)


def _plain_radicals(value: Number, degree: int) -> list[Number]:
    left = int(nonzero(value).real < 0)  # keeps away from the branch cut
    first = constants.power(-value if left else value, fmpq(1, degree))
    if degree == 2 and isinstance(value, Element) and value.generator.expr is sympy.I:
        short = sympy.expand(sympy.sqrt(to_sympy(-value if left else value)))  # 1 + I for sqrt(2 I)
        first = constants.number(short) if all(part.is_Rational for part in short.as_real_imag()) else first
    return [first * constants.turn(fmpq(2 * k + left, degree)) for k in range(degree)]


def _isolated(polynomial: Polynomial) -> list[Number]:
    for bits in (LOW, 4 * LOW, 32 * LOW):
        with working(bits):
            try:
                balls = isolate([enclose(c) for c in polynomial])
            except ProofError as error:
                failure = error
                continue
            gap = min(abs(a - b).lower() for a in balls for b in balls if a is not b)
            grid = fmpq(10) ** (int(float(gap.log()) / 2.3) - 3)
            near = [[round(to_fmpq(part.mid()) / grid) * grid for part in (z.real, z.imag)] for z in balls]
            return [constants.root(polynomial, re + constants.I * im) for re, im in near]
    raise failure


def _roots(polynomial: Polynomial) -> list[Number]:
    """Return the roots of a monic, square-free polynomial."""
    if len(polynomial) <= 2:
        return [-c for c in polynomial[:-1]]
    if is_zero(polynomial[0]):
        return [ZERO, *_roots(polynomial[1:])]
    if (stride := gcd(*(k for k, c in enumerate(polynomial) if not is_zero(c)))) > 1:
        return [root for value in _roots(polynomial[::stride]) for root in _radicals(value, stride)]
    if (factor := _factor(polynomial)) is not None:
        return _roots(factor) + _roots(divide(polynomial, factor)[0])
    if len(polynomial) == 3:
        middle = -polynomial[1] / 2
        return [middle + root for root in _radicals(middle * middle - polynomial[0], 2)]
    # With real coefficients, conjugate roots are known as such, and level modes are seen at no cost.
    turned = tuple(c * constants.I ** (k + 1 - len(polynomial)) for k, c in enumerate(polynomial))
    if not all(map(is_real, polynomial)) and all(map(is_real, turned)):
        return [constants.I * root for root in _roots(turned)]
    return _isolated(polynomial)


def eigenvalues(matrix: Array) -> list[tuple[Number, int]]:
    """Return the distinct eigenvalues with their multiplicities."""
    return [(root, k) for factor, k in _squarefree(_characteristic(matrix)) for root in _roots(factor)]


def eigenspace(shifted: Array, multiplicity: int) -> tuple[Array, Array]:
    """Return U and V with V U = I, such that U V projects onto the generalised null space of the matrix."""
    power = numpy.linalg.matrix_power(shifted, multiplicity)
    right, left = kernel(power), kernel(power.T).T
    scale = invert(left @ right) if right.size else None
    if scale is None:
        raise ProofError("the eigenvalues at infinity cannot be told apart; simplify the constants of the problem")
    return right, scale @ left

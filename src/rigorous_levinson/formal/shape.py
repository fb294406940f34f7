"""Read the paper's data off Z' = B Z: rho, lambda, the d_j, a, K and L, and the split of R by order."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import TypeVar

import sympy
from flint import fmpq

from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, X, compare, larger
from rigorous_levinson.balls.asymptotic.series import NOTHING, Matrix, Series, TooShallow, Vector
from rigorous_levinson.balls.field import ONE, ZERO, Number, enclose, inverse, is_zero, real_part, to_sympy
from rigorous_levinson.balls.walk import walker
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.algorithm import Orders
from rigorous_levinson.problem.system import System

T = TypeVar("T")
_USE_SOLVE = "change the gauge, or use solve, which finds one itself"


def deepen(depth: int, attempt: Callable[[int], T]) -> T:
    """Try expansions of growing depth until one has enough terms."""
    for more in (0, 4, 12, 28, 60):
        try:
            return attempt(depth + more)
        except TooShallow as error:
            failure = error
    raise failure


def expand(rows: Sequence[Sequence[sympy.Expr]], x: sympy.Symbol, bound: Monomial) -> tuple[Matrix, int]:
    """Expand each entry at infinity up to O(bound). Return the depth that this took too."""

    def attempt(depth: int) -> tuple[Matrix, int]:
        walk = walker(x, AtInfinity(depth))
        matrix = tuple(tuple(walk(entry).series for entry in row) for row in rows)
        if any(entry.error is not None and compare(entry.error, bound) > 0 for row in matrix for entry in row):
            raise TooShallow(f"the coefficients cannot be expanded at infinity up to O({bound}); simplify them")
        return matrix, depth

    return deepen(max(int(decay(bound).ceil()), 0) + 2, attempt)


def decay(m: Monomial) -> fmpq:
    """Return minus the real part of the power of x, rounded down to a rational if it is none."""
    power = -real_part(m.power)
    if isinstance(power, fmpq):
        return power
    return fmpq(int((enclose(power).real * 64).lower().floor().fmpq().p), 64)


def is_tame(m: Monomial) -> bool:
    """Say whether m is x^p (log x)^k with k = 0, 1, ...: these have elementary integrals and smaller derivatives."""
    return not m.rate and m.log >= 0 and m.log.q == 1


def select(series: Series, keep: Callable[[Monomial], bool]) -> Series:
    """Return the finite sum of some of the terms."""
    return Series({m: c for m, c in series.terms.items() if keep(m)})


def _top(entries: Iterable[Series]) -> Monomial | None:
    return reduce(larger, (m for entry in entries for m in entry.terms), None)


def _is_power(m: Monomial) -> bool:
    return m.positive and not m.rate and not m.log


@dataclass(frozen=True)
class Hints:
    """What the user has stated of rho, N, a, K and L. None is to be inferred."""

    rho: sympy.Expr | None = None
    large: int | None = None
    step: fmpq | None = None
    rho_order: int | None = None
    lambda_order: int | None = None


@dataclass(frozen=True)
class Shape:
    """B = rho (Lambda + R), where Lambda_j is d_j lambda + o(lambda) if large[j], and d_j otherwise."""

    rho: Series  # one term
    scale: Monomial  # lambda
    large: tuple[bool, ...]
    constants: tuple[Number, ...]
    diagonal: Vector  # the terms of Lambda that do not tend to 0
    step: fmpq
    orders: Orders

    @property
    def over_rho(self) -> Series:
        m, c = self.rho.lead()
        return Series.term(inverse(c), m.inverse)

    def level(self, m: Monomial) -> int:
        """Return the largest j with m = O(x^(-j a)), up to logarithms."""
        return int((decay(m) / self.step).floor())

    def accuracy(self, order: int) -> Monomial:
        """Return rho x^(-order a)."""
        return self.rho.lead()[0] * X ** (-order * self.step)


def _rho(matrix: Matrix, x: sympy.Symbol, stated: sympy.Expr | None) -> Series:
    if stated is None:  # the order of the diagonal, or of its smaller entries if several would have d_j = 0
        diagonal = [row[j] for j, row in enumerate(matrix)]
        top = _top(diagonal) or X.inverse
        smaller = [entry for entry in diagonal if entry.is_below(top)]
        m, c = (_top(smaller) if len(smaller) > 1 else top) or X.inverse, ONE
        m = m if compare(m, X.inverse) > 0 else X.inverse
    else:
        m, c = deepen(4, lambda depth: walker(x, AtInfinity(depth))(stated).series.lead())  # type: ignore[assignment]
    if not _is_power(m) or compare(m, X.inverse) < 0:
        raise ProofError(f"rho must behave like c x^p with a real p >= -1, not like {m}; change the variable")
    return Series.term(c, m)


def _blocks(diagonal: Vector, stated: int | None) -> tuple[Monomial, tuple[bool, ...], tuple[Number, ...]]:
    """Return lambda, which entries are large, and the d_j."""
    grows = tuple(any(m is not UNIT for m in entry.terms) for entry in diagonal)
    large = grows if stated is None else tuple(j < stated for j in range(len(diagonal)))
    for j, entry in enumerate(diagonal):
        if not all(is_tame(m) and m.positive for m in entry.terms):
            raise ProofError(f"Lambda[{j}] = {entry} + o(1) is not made of real powers of x; {_USE_SOLVE}")
        if grows[j] and not large[j]:
            raise ProofError(f"Lambda[{j}] = {entry} + o(1) is unbounded, but large={stated}; leave `large` out")
    scale = _top(diagonal) or UNIT
    if any(large) and not (_is_power(scale) and scale.trend > 0):
        raise ProofError(f"lambda must behave like a positive power of x, not like {scale}; {_USE_SOLVE}")
    constants = tuple(entry.terms.get(scale if big else UNIT, ZERO) for entry, big in zip(diagonal, large, strict=True))
    for j, d in enumerate(constants):
        if large[j] and is_zero(d):
            raise ProofError(
                f"(2.15) divides by d_{j}, which is 0: Lambda[{j}] is in the large block, but smaller than lambda = "
                f"{scale}; count a bounded entry to the other block, or use solve, which takes any orders of magnitude"
            )
    for i, j in combinations(range(len(large)), 2):
        if large[i] == large[j] and is_zero(constants[i] - constants[j]):
            raise ProofError(
                f"the d_j of a block must be distinct, but d_{i} = d_{j} = {to_sympy(constants[i])}; {_USE_SOLVE}"
            )
    return scale, large, constants


def _count(size: fmpq, step: fmpq, stated: int | None, letter: str, claim: str) -> int:
    """Return K or L, where `size` is the largest value that it times a may have."""
    most = int((size / step).floor())
    count = most if stated is None else stated
    if count > most or (count == 0 and size > 0):
        raise ProofError(
            f"{claim} needs 0 < {letter} a <= {size}, but {letter} = {count} and a = {step}; leave them to be inferred"
        )
    return count


def find_shape(system: System, hints: Hints) -> Shape:
    """Test the hypotheses of the paper's sections 2 and 3. What the hints leave open is as large as it may be."""
    matrix, _ = expand(system.rows, system.variable, X**-10)
    rho = _rho(matrix, system.variable, hints.rho)
    power, factor = rho.lead()
    matrix = tuple(tuple(entry.times(inverse(factor), power.inverse) for entry in row) for row in matrix)
    diagonal = tuple(select(row[j], lambda m: m.trend >= 0) for j, row in enumerate(matrix))
    scale, large, constants = _blocks(diagonal, hints.large)

    decays = []
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row):
            entry -= diagonal[j] if i == j else NOTHING
            if not entry.is_below(UNIT):
                raise ProofError(f"R must tend to 0, but R[{i}, {j}] is of order {entry.order}; {_USE_SOLVE}")
            decays += [decay(m) for m in entry.terms if is_tame(m)]
    slope, height = decay(power.inverse) + 1, decay(scale.inverse)
    gap = min((decay(m / scale) for entry in diagonal for m in entry.terms if m is not scale), default=height)
    sizes = [*decays, gap, slope / (hints.rho_order or 1), height / (hints.lambda_order or 1)]
    step = hints.step or min((size for size in sizes if size > 0), default=ONE)
    if step > min([*decays, gap or step]):
        raise ProofError(f"R, or Lambda / lambda less its limit, is not O(x^-a) for a = {step}; leave a to be inferred")
    orders = Orders(
        _count(slope, step, hints.rho_order, "K", "(3.3)"),
        count := _count(height, step, hints.lambda_order if any(large) else None, "L", "(3.4)"),
        min(count, int((gap / step).floor())),
        any(large),
        not all(large),
    )
    if orders.rho == 0 and power is not X.inverse:
        raise ProofError(f"the power in rho = {rho} is too close to -1; {_USE_SOLVE}")
    return Shape(rho, scale, large, constants, diagonal, step, orders)

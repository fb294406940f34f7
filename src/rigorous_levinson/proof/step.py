"""One step of the integrator: its witness, and the theorem that bounds its error."""

from dataclasses import dataclass
from typing import Any

import sympy
from flint import acb, acb_mat, arb, arb_mat, ctx

from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import LOW, MAX_BITS, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.limits import SIZE, check_whole
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.step_equation import Equation, Matrix, Polynomial, absolute, localise, total
from rigorous_levinson.proof.step_series import MatrixSeries, Series, expand

MAX_TERMS = 10**7
MAX_DEGREE = 10**6
_BOUND_BITS = 192


@dataclass(frozen=True)
class Step:
    """A straight step between two exact points. It holds no bound.

    `order` is the number of Taylor terms of the solution, and `precision` the working precision in bits. `degree` is
    the number of terms in the Taylor models of the coefficients, or 0 if they are rational and are used as they are.
    `skew` serves a system whose entries are far larger than its rates of growth. The series are taken about the start,
    the middle or the end, for an `anchor` of -1, 0 or 1; a coefficient may have a removable singularity there.
    If `dominant` is not 0, the step is a stiff one: only that many solutions are followed, and the others die out.
    """

    start: sympy.Expr
    end: sympy.Expr
    order: int
    precision: int
    degree: int = 0
    skew: bool = False
    anchor: int = 0
    dominant: int = 0

    def __post_init__(self) -> None:
        check_whole(self.order, "the order of a step", 1, MAX_TERMS)
        check_whole(self.precision, "the precision of a step", 2, MAX_BITS)
        check_whole(self.degree, "the degree of a step", 0, MAX_DEGREE)
        check_whole(self.anchor, "the anchor of a step", -1, 1)
        check_whole(self.dominant, "the number of dominant solutions of a step", 0, SIZE)


def response(majorant: arb_mat, forcing: arb_mat, power: int) -> arb_mat:
    """Bound |E| for |s| <= 1, where E(0) = 0 and |E'| <= B |E| + forcing |s|^power, and B is the majorant.

    See docs/theory.md, "The remainder of a step".
    """
    n = majorant.nrows()
    resolvent = (power + 1 - majorant).inv(nonstop=True)
    # A positive v with (power + 1 - B) v > 0 proves that the spectral radius of B is below power + 1.
    if all(v > 0 for v in (resolvent * arb_mat(n, 1, [1] * n)).entries()):
        return absolute(resolvent * forcing)
    return absolute(majorant.exp() * forcing / (power + 1))


def remainder(series: Series) -> arb_mat:
    """Bound |F(s) - T(s)| in each entry and on all of -1 <= s <= 1, for the true solution F and its series T so far."""
    equation = series.equation
    if isinstance(series, MatrixSeries) and series.rounded:
        return _skew_remainder(series)
    if equation.scalar and series.order < equation.size:
        raise ProofError("a step needs at least as many terms as the order of the equation")
    defect, power = series.defect()
    with working(min(ctx.prec, _BOUND_BITS)):
        majorant = equation.majorant
        bound = response(majorant, defect / equation.least, power)
        if equation.slack:  # it forces the error with Δ F, and |F| <= exp B
            bound += response(majorant, equation.perturbation * majorant.exp(), equation.degree)
        return absolute(bound)


def _skew_remainder(series: MatrixSeries) -> arb_mat:
    """Bound |F - T| for any polynomial T with T(0) = I, from its size, its whole defect and the trace of the system.

    While the error is below 1, ‖F‖ <= K = ‖T‖ + 1, and ‖F⁻¹‖ <= K^(n-1) / |det F|. See docs/theory.md, "Skew systems".
    """
    equation, n, rows = series.equation, series.equation.size, series.polynomials()
    defects = [
        sum((equation.entries[i * n + k] * rows[k][j] for k in range(n)), -equation.divisor * rows[i][j].derivative())
        for i in range(n)
        for j in range(n)
    ]
    diagonal: Polynomial = sum(equation.entries[:: n + 1], equation.polynomial([]))
    with working(LOW):
        size, slack = total([norm(p) for row in rows for p in row]), total(equation.slack)
        defect = total([norm(p) for p in defects]) / equation.least + slack * size
        error = ((size + 1) ** n * (norm(diagonal) / equation.least + slack).exp() * defect).upper()
    return arb_mat(n, n, [error if error < 1 else arb("inf")] * (n * n))


def widen(value: Any, radius: arb) -> Any:
    """Add the disc of this radius to a ball, or the interval if the ball is real."""
    error = arb(0, radius)
    return value + (error if isinstance(value, arb) else acb(error, error))


def _widened(matrix: Matrix, bound: arb_mat) -> Matrix:
    return type(matrix)(bound.nrows(), bound.ncols(), list(map(widen, matrix.entries(), bound.entries())))


def scaling(equation: Equation, sign: int) -> Matrix:
    """The diagonal matrix S^sign, where S Y solves the step's equation."""
    n, radius = equation.size, equation.radius if equation.scalar else arb(1)
    return equation.matrix([[radius ** (sign * i) if i == j else 0 for j in range(n)] for i in range(n)])


def transition(series: Series, bound: arb_mat, anchor: int) -> tuple[Matrix, Matrix]:
    """Enclose the step's transition matrix S⁻¹ F(end) C, and C = F(start)⁻¹ S, given the series' `remainder`.

    Entries are not finite where the balls are too wide to show that F(start) is invertible.
    """
    equation = series.equation
    ends = [_widened(end, bound) for end in series.ends()]
    if anchor:
        ends[anchor > 0] = scaling(equation, 0)  # F(0) = I
    opening = ends[0].solve(scaling(equation, 1), nonstop=True)
    return scaling(equation, -1) * ends[1] * opening, opening


def is_finite(matrix: arb_mat | acb_mat) -> bool:
    """Say whether every entry is a finite ball."""
    return all(entry.is_finite() for entry in matrix.entries())


@dataclass(frozen=True)
class ProvedStep:
    """A step with its series, and what `remainder` and `transition` give for that."""

    step: Step
    series: Series
    remainder: arb_mat
    matrix: Matrix
    opening: Matrix


def prove(system: System, step: Step, *, keep: bool = False) -> ProvedStep:
    """Enclose the transition matrix of one step, or raise ProofError. With `keep`, the series stores its terms.

    >>> x = sympy.Symbol("x")
    >>> growth = System(((sympy.S.One,),), x)
    >>> print(prove(growth, Step(sympy.S.Zero, sympy.S.One, 20, 64)).matrix[0, 0].str(10, radius=False))
    2.718281828
    """
    if step.dominant:
        raise ProofError(f"the stiff step from {step.start} to {step.end} gives no values between its ends")
    with working(step.precision):
        equation = localise(system, step.start, step.end, step.degree, step.anchor)
        series = expand(equation, keep=keep, rounded=step.skew)
        series.extend(step.order)
        bound = remainder(series)
        matrix, opening = transition(series, bound, step.anchor)
    if not is_finite(matrix):
        raise ProofError(f"the step from {step.start} to {step.end} is not proved; raise its order or its precision")
    return ProvedStep(step, series, bound, matrix, opening)

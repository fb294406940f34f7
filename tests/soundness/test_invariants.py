"""Identities that hold for every equation, tried on equations with no known solution."""

from fractions import Fraction
from itertools import combinations

from flint import acb, acb_mat, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import rigorous_levinson as rl
from soundness import formulas as f
from soundness.formulas import I, X, of

FEW = settings(max_examples=max(8, settings().max_examples // 50))
numbers = st.fractions(-2, 2, max_denominator=4)
SHAPES = [X, X**2 / 4, f.atan(X), f.sin(X), f.tanh(X), f.log(2 + X**2), I * X, f.exp(-(X**2))]
functions = st.builds(lambda c, shape: c * shape, numbers.map(of), st.sampled_from(SHAPES))
points = st.fractions(-3, 3, max_denominator=3)
digits = st.sampled_from([2, 1, 6, 20])


@st.composite
def equations(draw):
    """Return an equation or a system, and an antiderivative of its trace."""
    size = draw(st.integers(2, 3))
    if draw(st.booleans()):
        *lower, trace = (draw(functions) for _ in range(size))
        terms = (f"{c}*y" + "'" * k for k, c in enumerate([*lower, trace.d]))
        return "y" + "'" * size + " = " + " + ".join(terms), trace
    rows = [[draw(functions) for _ in range(size)] for _ in range(size)]
    text = str([[entry.d if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(rows)])
    return text, sum(rows[k][k] for k in range(size))


def at(formula, x):
    return formula(acb(fmpq(x.numerator, x.denominator)))


@FEW
@given(equations(), points, points, digits)
def test_abels_identity_and_there_and_back(pair, a, b, digits):
    equation, trace = pair
    there, back = (acb_mat(rl.transition(equation, *ends, digits=digits)) for ends in ((a, b), (b, a)))
    with ctx.workprec(400):
        determinant, loop = there.det(), (back * there - 1).entries()
        assert determinant.is_finite() and determinant.contains((at(trace, b) - at(trace, a)).exp().mid())
        assert all(entry.is_finite() and entry.contains(0) for entry in loop)


@FEW
@given(st.integers(0, 3), st.lists(numbers, min_size=3, max_size=3), st.sampled_from([0, Fraction(5, 2), 12]))
def test_a_unique_solution_is_the_same_for_all_digits_starts_and_methods(degree, terms, point):
    a, b, c = map(of, terms)
    equation = f"y'' + {a / (X + 1)}*y' = ({X**degree + b / (X + 2) + c / (X**2 + 1)})*y"
    ways = [{"digits": 1}, {"digits": 25}, {"digits": 4, "method": "transformations"}]
    ways += [{"digits": 3, "start": 20}, {"digits": 3, "start": 31}]
    solutions = [rl.solve(equation, mode=0, **options) for options in ways]
    found = [y(point) for y in solutions]
    assert all(y.unique for y in solutions) and all(value.is_finite() for values in found for value in values)
    assert all(p.overlaps(q) for one, other in combinations(found, 2) for p, q in zip(one, other, strict=True))

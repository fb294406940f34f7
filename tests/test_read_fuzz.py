"""Seeded fuzzing: any text gives a result or an InputError, and printed expressions read back as they were."""

import contextlib

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rigorous_levinson import InputError
from rigorous_levinson.problem.read import read_expression, read_number, read_range, read_system
from rigorous_levinson.problem.write import write

x, a = sympy.symbols("x a")
many = settings(max_examples=4 * settings().max_examples)

WORDS = [
    *"xyyeia0129+-*/^()[]{}|,=<&~!'. ²⁻√π½″",
    *("y''", "y'", "y^(3)", "y(x)", "..", "+/-", "**", "1e9", "0.5", "oo", "True", "dy/dx", "d/dx", ".diff", "lambda"),
    *("sin", "exp(", "log(", "sqrt(", "gamma(", "Piecewise((", "diff(", "CRootOf(", "Eq(", "hyper(", "Max(", "[["),
]
CALLS = ["sin", "tan", "acos", "atanh", "exp", "log", "sqrt", "Abs", "gamma", "erf", "Heaviside", "floor", "diff", ""]


def _longer(inner):
    return st.one_of(
        st.builds("{}{}{}".format, inner, st.sampled_from([*"+-*/^ ,<", ""]), inner),
        st.builds("{}({})".format, st.sampled_from(CALLS), inner),
        st.builds("({})^({})".format, inner, inner),
        st.builds("Piecewise(({}, {} < {}), (1, True))".format, inner, inner, inner),
    )


formulas = st.recursive(st.sampled_from([*"xxyaie0129", "pi", "0.37", "999", "1e9", "y'"]), _longer, max_leaves=8)
texts = st.one_of(st.text(max_size=20), st.lists(st.sampled_from(WORDS), max_size=12).map("".join), formulas)


@many
@given(texts)
def test_any_text_is_read_or_refused(text):
    for equation in (text, f"y'' = ({text})*y"):
        try:
            system = read_system(equation, parameters={"a": "1..2"})
        except InputError as error:
            assert str(error)
            continue
        assert not any(entry.has(sympy.nan, sympy.zoo, sympy.Float) for row in system.rows for entry in row)
        assert read_system(system.text, parameters={"a": "1..2"}, variable=system.variable).size == system.size
    for read in (read_number, read_range):
        with contextlib.suppress(InputError):
            read(text)


@pytest.mark.parametrize("unknown", ["x", "u", "z", "e", "f", "y", "psi"])
def test_a_high_derivative_of_any_letter_is_read_back(unknown):
    system = read_system(unknown + "'" * 6 + f" = t^5 {unknown}")
    assert read_system(system.text, variable=system.variable).rows == system.rows


FUNCTIONS = [sympy.exp, sympy.log, sympy.sqrt, sympy.sin, sympy.sech, sympy.atan, sympy.Abs, sympy.Heaviside]
fractions = st.builds(sympy.Rational, st.integers(-9, 9), st.integers(1, 4))
atoms = st.one_of(st.sampled_from([x, x, a, sympy.pi, sympy.E, sympy.I, sympy.gamma(sympy.Rational(2, 3))]), fractions)


def _apply(function, *arguments):
    try:
        value = function(*arguments)
    except (ValueError, TypeError):  # such as Heaviside(I)
        assume(False)
    assume(not value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds))
    return value


def _larger(inner):
    return st.one_of(
        st.builds(_apply, st.sampled_from([sympy.Add, sympy.Mul, lambda p, q: p / q]), inner, inner),
        st.builds(_apply, st.just(sympy.Pow), inner, atoms),
        st.builds(_apply, st.sampled_from(FUNCTIONS), inner),
        st.builds(lambda p, q: sympy.Piecewise((p, (x < 0) | (x > 2)), (q, True)), inner, inner),
    )


expressions = st.recursive(atoms, _larger, max_leaves=6)


@many
@given(expressions)
def test_what_is_written_reads_back_the_same(expression):
    # Now and then sympy leaves a product inside a product, which it would not build again.
    assume(all(part.func(*part.args) == part for part in expression.atoms(sympy.Mul, sympy.Pow, sympy.Add)))
    assert read_expression(write(expression), x, free=["a"]) == expression


@many
@given(expressions)
def test_what_sympy_prints_has_the_same_value(expression):
    found = read_expression(str(expression), x, free=["a"])
    if found != expression:  # sympy's own text may put a number before a sum, which then multiplies out
        point = {x: sympy.Rational(10, 7), a: sympy.Rational(3, 11)}
        first, second = (_apply(part.xreplace, point).evalf(40) for part in (found, expression))
        assert abs(first - second) <= 1e-30 * (1 + abs(second))

"""Expressions multiplied out over common denominators, so that equal terms cancel. Each step is an identity."""

from collections import defaultdict
from itertools import product

import sympy

from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget

Powers = tuple[tuple[sympy.Expr, sympy.Expr], ...]  # sums, each with an exponent

_MOST_TERMS = 20_000


def _is_open(factor: sympy.Expr) -> bool:
    base, exponent = factor.as_base_exp()
    return bool(
        exponent.is_Integer and exponent > (0 if base.is_Add else 1) and (base.is_Add or type(base) is sympy.cos)
    )


def _factor_terms(factor: sympy.Expr) -> list[sympy.Expr]:
    if not _is_open(factor):
        return [factor]
    base, exponent = factor.as_base_exp()
    if not base.is_Add:
        return multiplied_out(base ** (exponent - 2) * (1 - sympy.sin(base.args[0]) ** 2))
    if exponent > 100:
        raise ProofError(f"the power {factor} is too high to multiply out")
    first = found = multiplied_out(base)
    for _ in range(exponent - 1):
        found = _products([found, first])
    return found


def _products(lists: list[list[sympy.Expr]]) -> list[sympy.Expr]:
    found = [sympy.S.One]
    for terms in lists:
        check_budget()
        if len(found) * len(terms) > _MOST_TERMS:
            raise ProofError("an expression has too many terms to multiply out")
        found = list(sympy.Add.make_args(sympy.Add(*(a * b for a, b in product(found, terms)))))
    return (
        multiplied_out(sympy.Add(*found)) if any(_is_open(f) for t in found for f in sympy.Mul.make_args(t)) else found
    )


def multiplied_out(expr: sympy.Expr) -> list[sympy.Expr]:
    """Return terms whose sum is `expr`. None has a sum, a natural power of one, or a cosine squared as a factor."""
    if expr.is_Add:
        return list(sympy.Add.make_args(sympy.Add(*(term for part in expr.args for term in multiplied_out(part)))))
    return _products([_factor_terms(factor) for factor in sympy.Mul.make_args(expr)])


def _apart(term: sympy.Expr, x: sympy.Symbol) -> tuple[dict[sympy.Expr, sympy.Expr], sympy.Expr]:
    """Return the constant exponent of each sum in a term, and the product of its other factors."""
    powers, rest = dict[sympy.Expr, sympy.Expr](), sympy.S.One
    for factor in sympy.Mul.make_args(term):
        if factor.is_Pow and factor.base.is_Add and factor.base.has(x) and not factor.exp.has(x):
            powers[factor.base] = powers.get(factor.base, 0) + factor.exp
        else:
            rest *= factor
    return powers, rest


def gathered(expr: sympy.Expr, x: sympy.Symbol) -> list[tuple[Powers, list[sympy.Expr]]]:
    """Write `expr` as a sum of groups. A group is a product of powers of sums, times a list of terms that add up.

    >>> x = sympy.Symbol("x")
    >>> gathered(x / sympy.sqrt(1 + x) - sympy.sqrt(1 + x), x)
    [(((x + 1, -1/2),), [-1])]
    """
    classes = defaultdict(list)  # exponents in one class differ by whole numbers
    for term in multiplied_out(expr):
        powers, rest = _apart(term, x)
        key = frozenset((b, e - sympy.floor(e.as_coeff_Add()[0])) for b, e in powers.items() if not e.is_Integer)
        classes[key].append((powers, rest))
    groups = []
    for members in classes.values():
        bases = list(sympy.ordered({base for powers, _ in members for base in powers}))
        exponents = [[powers.get(base, sympy.S.Zero) for powers, _ in members] for base in bases]
        least = [min(row, key=lambda e: e.as_coeff_Add()[0]) for row in exponents]
        raised = (
            _products(
                [[rest], *(_factor_terms(b ** (powers.get(b, 0) - e)) for b, e in zip(bases, least, strict=True))]
            )
            for powers, rest in members
        )
        if (total := sympy.Add(*(term for terms in raised for term in terms))) != 0:
            groups.append((tuple(zip(bases, least, strict=True)), list(sympy.Add.make_args(total))))
    return groups


def simplified(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    return sympy.Add(*(sympy.Mul(*(b**e for b, e in powers), sympy.Add(*terms)) for powers, terms in gathered(expr, x)))


def logarithmic_derivative(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Return f'/f, factor by factor, so that an exponential factor leaves no trace."""
    return sympy.Add(*(factor.diff(x) / factor for factor in sympy.Mul.make_args(expr)))

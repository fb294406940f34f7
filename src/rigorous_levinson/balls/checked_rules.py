"""sympy's rules for special functions, kept to where they hold. See docs/theory.md, "Rules that sympy uses".

The reader leaves these functions as they are written. But sympy applies its rules whenever it rebuilds an expression,
as it does to put in a value for a parameter, or to unpickle. So, as for signs, the check goes into sympy itself.
"""

from collections.abc import Callable

import sympy
from sympy.core.cache import clear_cache

from rigorous_levinson.balls.convert import Uncertain

_CUT_BELOW_ZERO = "loggamma li uppergamma lowergamma"
_OTHER_CUTS = "assoc_legendre elliptic_f elliptic_e elliptic_pi"
_ANY_WHOLE_DEGREE = "legendre chebyshevt chebyshevu laguerre"
_NATURAL_DEGREE = "hermite assoc_laguerre gegenbauer jacobi"


def _restrict_conjugate(name: str, is_safe: Callable[[sympy.Expr], bool | None]) -> None:
    function = getattr(sympy, name)
    rule = function._eval_conjugate
    function._eval_conjugate = lambda expr: rule(expr) if is_safe(expr) else None


def _restrict_degrees(name: str, count: int, is_safe: Callable[[sympy.Expr], bool]) -> None:
    """A degree with an ordinary symbol in it is no part of a problem, and is left to sympy."""
    function = getattr(sympy, name)
    rule = function.eval

    def evaluate(*args: sympy.Expr) -> sympy.Expr | None:
        degrees = (n for n in args[:count] if n.is_number or n.has(Uncertain))
        return rule(*args) if all(map(is_safe, degrees)) else None

    function.eval = staticmethod(evaluate)


def _restrict_beta() -> None:
    """sympy writes beta(a, a + 1) with catalan(a), whose sign no ball can check."""
    rule = sympy.beta.eval

    def evaluate(*args: sympy.Expr) -> sympy.Expr | None:
        found = rule(*args)
        return None if found is None or found.has(sympy.catalan) else found

    sympy.beta.eval = staticmethod(evaluate)


def check_rules() -> None:
    """Have sympy leave a function or its conjugate as it is, where its rule for that may be false."""
    for name in _CUT_BELOW_ZERO.split():
        _restrict_conjugate(name, lambda expr: expr.args[-1].is_positive)
    for name in _OTHER_CUTS.split():
        _restrict_conjugate(name, lambda expr: len(expr.args) == 1)  # the rule for the complete integral minds its cut
    for name in _ANY_WHOLE_DEGREE.split():
        _restrict_conjugate(name, lambda expr: expr.args[0].is_integer)
        _restrict_degrees(name, 1, lambda n: bool(n.is_Integer))
    for name in _NATURAL_DEGREE.split():
        _restrict_conjugate(name, lambda expr: expr.args[0].is_integer and expr.args[0].is_nonnegative)
        _restrict_degrees(name, 1, lambda n: bool(n.is_Integer and n >= 0))
    _restrict_degrees("assoc_legendre", 2, lambda n: bool(n.is_Integer))
    _restrict_beta()
    clear_cache()

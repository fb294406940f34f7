"""Bounds on [X, oo) for functions that may have no expansion. See docs/theory.md, "Rough bounds on a half-line"."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from operator import add, mul
from typing import Any, TypeVar

import sympy
from flint import acb, arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope
from rigorous_levinson.balls.asymptotic.expansion import Expansion
from rigorous_levinson.balls.asymptotic.extent import INFINITY, Extent
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.model import HalfLine, Model
from rigorous_levinson.balls.asymptotic.terms import gathered, multiplied_out, simplified
from rigorous_levinson.balls.asymptotic.waves import expander
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.field import enclose
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import BudgetError, check_budget

T = TypeVar("T")
Parts = list[tuple[arb, Model]]  # |f| is at most the sum of factor * |model|

_DEPTH = 8
_ENTIRE = (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)


@contextmanager
def trying() -> Iterator[None]:
    """Go on after the block if a proof in it fails."""
    try:
        yield
    except BudgetError:
        raise
    except ProofError:
        pass


def _remembered(method: Callable[[Any, sympy.Expr], T]) -> Callable[[Any, sympy.Expr], T]:
    def wrapper(self: "Rough", expr: sympy.Expr) -> T:
        key = method.__name__, expr
        if key not in self._known:
            check_budget()
            self._known[key] = Singular(f"{expr} has no bound on [{self.start}, oo)")  # ends a circular argument
            try:
                self._known[key] = method(self, expr)
            except BudgetError:
                del self._known[key]
                raise
            except ProofError as error:
                self._known[key] = error
        found: T = self._known[key]
        if isinstance(found, ProofError):
            raise found.with_traceback(None)
        return found

    return wrapper


class Rough:
    """Facts about expressions in the positive symbol `x`, on [start, oo). Each method proves its fact or raises."""

    def __init__(self, x: sympy.Symbol, start: fmpq) -> None:
        self.x, self.start, self._line = x, start, HalfLine(start, fmpq(1))
        self._expand = expander(x, _DEPTH, self._line)
        self._known: dict[tuple[str, sympy.Expr], Any] = {}

    @_remembered
    def expansion(self, expr: sympy.Expr) -> Expansion:
        return self._expand(expr)

    def _expands(self, expr: sympy.Expr) -> bool:
        with trying():
            return self.expansion(expr) is not None
        return False

    def _model(self, expr: sympy.Expr) -> Model:
        model = self.expansion(expr).model
        assert model is not None
        return model

    @_remembered
    def regular(self, expr: sympy.Expr) -> None:
        """The function is locally bounded. If it has no breaks, it is smooth."""
        if self._expands(expr):
            return
        if expr.is_Add or expr.is_Mul or isinstance(expr, _ENTIRE):
            for part in expr.args:
                self.regular(part)
        elif expr.is_Pow and expr.exp.is_Integer:
            (self.regular if expr.exp > 0 else self.nonzero)(expr.base)
        elif expr.is_Pow:
            self.regular(expr.exp)
            self.extent(sympy.log(expr.base, evaluate=False))
        else:
            self.extent(expr)

    @_remembered
    def nonzero(self, expr: sympy.Expr) -> None:
        """The function is regular, and has no zero."""
        self.regular(expr)
        if expr.is_Mul or expr.is_Pow:
            for part in expr.args if expr.is_Mul else expr.args[:1]:
                self.nonzero(part)
        elif not isinstance(expr, sympy.exp):
            with trying():
                algebra = AtInfinity(_DEPTH, self._line)
                algebra.size(algebra.factor(self.expansion(expr))[2])
                return
            self.sign(expr)

    @_remembered
    def sign(self, expr: sympy.Expr) -> int:
        """The function is real and regular, and has this sign, 1 or -1, throughout."""
        with trying():
            if sign := AtInfinity(_DEPTH, self._line).sign(self.expansion(expr)):
                return sign
        extent = self.extent(expr)
        if extent.low > 0 or extent.high < 0:
            return 1 if extent.low > 0 else -1
        if isinstance(expr, sympy.exp) and self.is_real(expr.args[0]):
            return 1
        if expr.is_Mul:
            return reduce(mul, map(self.sign, expr.args))
        if expr.is_Pow and (expr.exp.is_Integer or (self.sign(expr.base) > 0 and self.is_real(expr.exp))):
            return -1 if self.sign(expr.base) < 0 and expr.exp % 2 else 1
        if expr.is_Add:
            return self.sign(self._leader(expr)[0])
        raise Singular(f"{expr} is not proved to keep its sign on [{self.start}, oo)")

    @_remembered
    def _leader(self, total: sympy.Expr) -> tuple[sympy.Expr, Extent]:
        """Return a term t of a sum that keeps its sign, and a positive, finite extent of the sum over t."""
        for term in total.args:
            with trying():
                self.sign(term)
                ratio = reduce(add, (self.extent(part / term) for part in total.args))
                if ratio.low > 0 and ratio.high.is_finite():
                    return term, ratio
        raise Singular(f"no term of {total} is proved to outweigh the others on [{self.start}, oo)")

    def _structure(self, expr: sympy.Expr) -> Extent:
        if expr == self.x:
            return Extent.of(arb(self.start), INFINITY)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self.extent, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            base = self.extent(expr.base)
            size = (abs(base).log() * self.extent(expr.exp)).function("exp")
            return size if expr.exp % 2 == 0 or base.low >= 0 else size * base.function("sign")
        if expr.is_Pow or isinstance(expr, sympy.log):
            sign = self.sign(expr.args[0])
            if sign < 0 and not (expr.is_Pow and expr.exp.is_Integer):
                raise Singular(f"{expr} is not real on [{self.start}, oo)")
            size = abs(self.extent(expr.args[0])).log()
            if expr.is_Pow:
                size = (size * self.extent(expr.exp)).function("exp")
            return -size if sign < 0 and expr.exp % 2 else size
        if len(expr.args) != 1:
            raise Singular(f"{expr} has no bound on [{self.start}, oo)")
        return self.extent(expr.args[0]).function(type(expr).__name__)

    @_remembered
    def extent(self, expr: sympy.Expr) -> Extent:
        """The function is real and regular, and its values lie in this interval."""
        if not expr.has(self.x):
            if not isinstance(value := ball(expr), arb):
                raise Singular(f"{expr} is not real")
            return Extent.of(value, value)
        found = Extent(-INFINITY, INFINITY)
        try:
            found = self._structure(expr)
        except Singular:
            if not (self._expands(expr) and self.expansion(expr).real):
                raise
        if not (found.low.is_finite() and found.high.is_finite()):
            with trying():
                size = self.supremum(expr)
                found = found.meet(Extent(-size, size))
        return found

    def _size(self, factor: sympy.Expr) -> arb:
        """Bound the modulus of a factor with no expansion."""
        if isinstance(factor, sympy.exp):
            return self.extent(self.part(factor.args[0], "real")).function("exp").size
        return self.extent(factor).size

    def _without_sums(self, powers: tuple[tuple[sympy.Expr, sympy.Expr], ...]) -> tuple[arb, sympy.Expr]:
        """Bound a product of powers of sums by c |f|, where each sum in f has an expansion."""
        constant, rest = arb(1), sympy.S.One
        for base, exponent in powers:
            if self._expands(base) and self._expands(base**exponent):
                rest *= base**exponent
                continue
            term, ratio = self._leader(base)
            constant *= (ratio.log() * self.extent(exponent)).function("exp").size
            rest *= sympy.Mul(*((self.sign(factor) * factor) ** exponent for factor in sympy.Mul.make_args(term)))
        return constant, rest

    @_remembered
    def _parts(self, expr: sympy.Expr) -> Parts:
        self.regular(expr)
        parts = []
        for powers, terms in gathered(expr, self.x):
            (constant, common), groups = self._without_sums(powers), defaultdict(list)
            for term in terms:
                factors = sympy.Mul.make_args(term * common)
                odd = tuple(factor for factor in factors if not self._expands(factor))
                groups[odd].append(sympy.Mul(*(factor for factor in factors if factor not in odd)))
            for odd, group in groups.items():
                parts.append((reduce(mul, map(self._size, odd), constant), self._model(sympy.Add(*group))))
        return parts

    def _best(self, expr: sympy.Expr, measure: Callable[[Model], arb]) -> arb:
        """Measure a function through its own model if it has one, and through those of its terms."""
        found = []
        with trying():
            found.append(measure(self._model(expr)))
        try:
            found.append(sum((factor * measure(model) for factor, model in self._parts(expr)), arb(0)))
        except ProofError as error:
            if isinstance(error, BudgetError) or not found:
                raise
        if not (best := reduce(arb.min, found).upper()).is_finite():
            raise Singular(f"{expr} has no finite bound on [{self.start}, oo)")
        return best

    def supremum(self, expr: sympy.Expr) -> arb:
        """Bound the modulus."""
        return self._best(expr, lambda model: model.bound.supremum())

    def envelope(self, expr: sympy.Expr) -> Envelope:
        with trying():
            return self._model(expr).bound
        return sum((model.bound.times(factor) for factor, model in self._parts(expr)), Envelope.zero(self.start))

    def _integral(self, model: Model) -> arb:
        total = model.rest.integral()
        for m, c in model.terms():
            if not m.rate and m.power == -1 and m.log < -1:  # 1 / (x log(x)^k) is beyond the envelopes
                total += abs(c) * self.start * arb(self.start).log() / (-1 - m.log)
            else:
                total += Envelope.of(m, self.start, abs(c)).integral()
        return total

    def integral(self, expr: sympy.Expr) -> arb:
        """Bound the integral of the modulus."""
        return self._best(expr, self._integral)

    def signed_integral(self, expr: sympy.Expr) -> acb:
        """Enclose the integral of an integrable function. Powers of x in it are integrated exactly."""
        error, total = self.integral(expr), acb(0)
        with trying():
            model = self._model(expr)
            terms = list(model.terms())  # one monomial may come several times
            powers = {m for m, _ in terms if not (m.rate or m.log) and enclose(m.power).real < -1}
            others = Model.scaled(self._line, ((m, c) for m, c in terms if m not in powers))
            if (rest := self._integral(others.plus_error(model.rest))) < error:
                integrals = (c * self.start / (-1 - enclose(m.power)) for m, c in terms if m in powers)
                error, total = rest, acb(sum(integrals))
        return total + acb(arb(0, error.upper()), arb(0, error.upper()))

    def is_real(self, expr: sympy.Expr) -> bool:
        with trying():
            return self.extent(expr) is not None
        return False

    def part(self, expr: sympy.Expr, which: str) -> sympy.Expr:
        """Return the "real" or the "imag" part of a sum of constants times real functions."""
        if self.is_real(expr):
            return expr if which == "real" else sympy.S.Zero
        total = sympy.S.Zero
        for term in multiplied_out(simplified(expr, self.x)):
            constant, function = term.as_independent(self.x, as_Add=False)
            self.extent(function)
            value = ball(constant)
            if not getattr(value, which).is_zero():
                whole = constant if which == "real" else -sympy.I * constant
                alone = (value.imag if which == "real" else value.real).is_zero()
                total += (whole if alone else sympy.re(whole)) * function
        return total

    def divergence(self, expr: sympy.Expr) -> int:
        """The function is real, and its integral tends to this sign times infinity, without turning back."""
        tidy = simplified(expr, self.x)
        sign = self.sign(tidy)
        self.supremum(1 / (self.x * (sympy.log(self.x) if self.start > 1 else 1) * tidy))
        return sign

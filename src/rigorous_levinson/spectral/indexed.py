"""Eigenvalues by index, and their number below a value."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.convert import Uncertain, exact
from rigorous_levinson.balls.evaluate import ball, rational
from rigorous_levinson.balls.precision import LOW, bits_for, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.problem.write import write
from rigorous_levinson.progress import BudgetError, report
from rigorous_levinson.proof.boundary import Oscillates
from rigorous_levinson.proof.index import eigenvalue
from rigorous_levinson.proof.prufer import Blurred
from rigorous_levinson.solutions.accuracy import count_digits
from rigorous_levinson.spectral.bracket import Proved, Search, is_below, some
from rigorous_levinson.spectral.shooting import widest
from rigorous_levinson.spectral.spectrum import Below, Eigenvalue, Request, make_eigenvalue

SPARE = 4  # bits by which a bracket is narrower than the digits need
_SEPARATION = 1024  # two eigenvalues are told apart unless they agree to this many bits beyond the digits


def central(part: sympy.Expr) -> sympy.Expr:
    """Put the middle of each interval in its place."""
    return part.xreplace({u: (sum(u.real) + sympy.I * sum(u.imag)) / 2 for u in part.atoms(Uncertain)})


def _central_problem(problem: SturmLiouville) -> SturmLiouville:
    left, right = ((central(a), central(b)) for a, b in (problem.left, problem.right))
    p, q, w = map(central, (problem.p, problem.potential, problem.w))
    return replace(problem, potential=q, p=p, w=w, left=left, right=right)


@contextmanager
def _at_the_middle() -> Iterator[None]:
    """What is proved for the middle of each interval need not hold for its other values, so say where it holds."""
    try:
        yield
    except BudgetError:
        raise
    except (InputError, ProofError) as error:
        error.args = (f"with each parameter at the middle of its range, {error}",)
        raise


class Finder:
    """Brackets the eigenvalues of one problem, for every value of its uncertain numbers at once."""

    def __init__(self, problem: SturmLiouville) -> None:
        self.problem, self.search = problem, Search(problem)

    @cached_property
    def _guide(self) -> Search:
        return Search(_central_problem(self.problem))

    def _beside(self, index: int, centre: fmpq, side: int, goal: int) -> Proved:
        """Find about the nearest value on one side of the centre at which the count is proved to be on that side."""
        size = max(abs(centre), fmpq(1))

        def attempt(power: int) -> Proved | None:
            value = exact(centre + side * size * fmpq(2) ** power)
            with working(LOW):
                if self.search.shooter.edge != sympy.oo and not ball(self.search.shooter.edge - value).real > 0:
                    return None
            try:
                found = self.search.count_at(value, min(goal, max(0, -power)) + 10, tries=1)
            except Blurred:
                return None
            return found if (found.count.least > index if side > 0 else found.count.most <= index) else None

        power = max(-goal, widest(self.problem) - int(size.floor().bit_length()))
        found = attempt(power)
        while found is None:
            power += 1
            if power > 8:
                raise ProofError(f"the intervals in the problem are too wide to enclose the eigenvalue {index}")
            if found := attempt(power):
                return found
        for stride in (16, 4, 1):
            while power - stride >= -goal and (nearer := attempt(power - stride)):
                found, power = nearer, power - stride
        return found

    def bracket(self, index: int, goal: int) -> tuple[Proved, Proved]:
        """Return counts on both sides of an eigenvalue, as close as `goal` bits or the uncertain numbers allow."""
        if not self.problem.uncertain:
            return self.search.bracket(index, goal)
        with _at_the_middle():
            low, high = (rational(end.shot.value) for end in self._guide.bracket(index, goal + 2))
        self.search.mesh = self._guide.mesh
        return self._beside(index, low, -1, goal + 1), self._beside(index, high, 1, goal + 1)

    def enclose(self, request: Request, index: int, digits: int) -> Eigenvalue:
        """Enclose one eigenvalue."""
        goal = bits_for(digits) + SPARE
        low, high = self.bracket(index, goal)
        with working(max(low.shot.bits, high.shot.bits, goal + LOW)):
            value = eigenvalue(index, low.count, high.count)
            proved = count_digits([value if abs(value) > 1 else arb(1, value.rad())], digits)
        if proved < digits and not self.problem.uncertain:
            raise ProofError(f"only {proved} of the {digits} digits of the eigenvalue {index} could be proved")
        return make_eigenvalue(value, index, proved, request, (low.shot, high.shot))

    def enclose_all(self, request: Request, indices: Sequence[int]) -> list[Eigenvalue]:
        """Enclose several, and give neighbours more digits until their balls are well apart."""
        found: dict[int, Eigenvalue] = {}
        for index in sorted(set(indices), reverse=True):  # an index that does not exist fails first
            report("finding eigenvalues", len(found), len(set(indices)))
            found[index] = self.enclose(request, index, request.digits)
        for index in sorted(found):
            while index + 1 in found and not self.problem.uncertain and _touch(found[index], found[index + 1]):
                digits = min(found[index].digits, found[index + 1].digits)
                if bits_for(digits) > bits_for(request.digits) + _SEPARATION:
                    break
                for k in (index, index + 1):
                    found[k] = self.enclose(request, k, max(found[k].digits, digits + max(15, digits // 2)))
        return [found[index] for index in indices]

    def count_below(self, value: sympy.Expr, digits: int) -> Below:
        """Prove the number of eigenvalues below a real value."""
        edge, sure = self.search.shooter.edge, self.search.shooter.is_least
        if not is_below(value, edge):
            raise InputError(
                f"the essential spectrum starts at {write(edge)}{'' if sure else ' or lower'}, so eigenvalues are "
                f"counted only up to there, and not below {write(value)}"
            )
        try:
            found = self.search.count_at(value, bits_for(digits) + LOW)
        except Oscillates as error:
            what = "eigenvalues" if sure else "eigenvalues, or points of the essential spectrum,"
            raise InputError(f"there are infinitely many {what} below {write(value)}, since {error}") from None
        if found.count.least != found.count.most:
            cause = "at the edge of the essential spectrum" if value == edge else "since it may be an eigenvalue itself"
            raise ProofError(
                f"{some(found.count.least)} below {write(value)}, and whether there are more could not be decided "
                f"{cause}; move the value a little, or ask for more digits"
            )
        return Below(value, found.count.least, found.shot)


def _touch(a: Eigenvalue, b: Eigenvalue) -> bool:
    """Say whether two balls are so close that they might overlap in print."""
    with working(LOW):
        return not b - a > (abs(a) + 1) * arb(10) ** -min(a.digits, b.digits)

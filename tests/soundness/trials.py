"""Ways to put a made-up problem to the package. Each raises Miss if a claim is false, and lets refusals through."""

import json
import traceback
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

from flint import acb, acb_mat, arb, ctx, fmpq

import rigorous_levinson as rl
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.precision import working
from rigorous_levinson.formal.plan import METHODS
from rigorous_levinson.problem.end import read_end
from rigorous_levinson.problem.read import read_expression, read_parameters, read_system
from rigorous_levinson.proof.asymptote import Asymptote, Condition, Tail
from rigorous_levinson.proof.pin import NotPinned
from rigorous_levinson.proof.step import Step, prove
from rigorous_levinson.proof.transport import transport
from rigorous_levinson.solutions.fixed import find_asymptote
from rigorous_levinson.stepping.carry import carry
from soundness.confine import OutOfTime, limited

BITS = 800  # of the reference values


class Miss(AssertionError):
    """The package has claimed something false."""


def require(claim, text):
    if not claim:
        raise Miss(text)


def require_inside(found, true, what):
    """The true values are far narrower than the balls found, so to overlap one is to contain it."""
    for ball, value in zip(found, true, strict=True):
        require(ball.is_finite(), f"{what}: the ball {ball} is not finite")
        assert value.is_finite(), f"{what}: the reference is not finite"
        require(acb(ball).overlaps(acb(value)), f"{what}: {ball.str(20, more=True)} misses {value.str(20)}")


def _ball(number):
    return acb(fmpq(number.numerator, number.denominator))


class Ledger:
    """Checks that all the values it is shown belong to one solution: the wanted one, plus smaller ones."""

    def __init__(self, problem):
        self.problem, self.seen = problem, []

    def enter(self, t, values):
        problem, n = self.problem, len(values)
        require(t > problem.barrier, f"a value is given at t = {t}, across the singular point {problem.barrier}")
        with ctx.workprec(BITS):
            basis = problem.fundamental(_ball(problem.position(t)))
            true = [basis[i, problem.wanted] for i in range(n)]
            assert max(v.rad() for v in true) < 1e-60 * max(v.abs_upper() for v in true), "the reference is too wide"
            if not problem.smaller:
                require_inside(values, true, f"at t = {t}")
                return
            require(all(value.is_finite() for value in values), f"at t = {t}: {values} is not finite")
            shares = (basis.inv() * acb_mat([[value] for value in values])).entries()
            fixed = [j for j in range(n) if j not in problem.smaller]
            expected = [acb(int(j == problem.wanted)) for j in fixed]
            require_inside([shares[j] for j in fixed], expected, f"at t = {t}, the shares of modes {fixed}")
            for before, others in self.seen:
                require_inside(shares, others, f"the shares of the modes at t = {t}, against those at t = {before}")
            self.seen.append((t, shares))


def _require_digits(values, digits):
    with ctx.workprec(BITS):
        largest = max(value.abs_upper() for value in values)
        for value in values:
            size = largest if value.contains(0) else value.abs_upper()
            require(value.real.rad().max(value.imag.rad()) <= size / 10**digits, f"{value} lacks {digits} digits")


def solved(problem, rng):
    """Call `solve`, and look on both sides of X. Across a pole it has to refuse."""
    options = {"digits": rng.choice([3, 1, 5, 8]), "method": rng.choice([*METHODS, *["recurrence"] * 3])}
    y, ledger = rl.solve(**problem.question, **options), Ledger(problem)
    require(y.unique == (not problem.smaller), f"unique is {y.unique}")
    for t in reversed(problem.points):
        with suppress(*[rl.ProofError] * (t < problem.barrier)):
            values = y(problem.position(t))
            ledger.enter(t, values)
            if not problem.parameters:
                _require_digits(values, options["digits"])


def _tail(asymptote, start, rng):
    """Propose few terms at a low precision, and perhaps spoil them. The bound must hold for any proposal."""
    bits, order, spoil = rng.choice([64, 30, 16]), rng.choice([1, 2, 4]), arb(rng.choice([1, 0, 1.5, -1]))
    with working(64):
        bounds = asymptote.bounds(start)
        found = {k: METHODS["recurrence"](bounds, asymptote.modes[k], 20, order) for k in asymptote.combination}
        terms = {k: [{m: (c * spoil).mid() for m, c in z.items()} for z in p.correction] for k, p in found.items()}
    return Tail(start, bits, terms)


def strained(problem, rng):
    """Call the checker itself with a small X, a low order and a low precision, where its bounds are nearly tight."""
    parameters = read_parameters(problem.parameters)
    system = read_system(problem.equation, parameters=parameters)
    like = problem.like and read_expression(problem.like, system.variable, parameters=parameters)
    found = find_asymptote(Condition(system, read_end(problem.to), like, problem.mode))
    require(found.unique == (not problem.smaller), f"unique is {found.unique}")
    for share in (fmpq(rng.choice([3, 4, 5]), 8), fmpq(13, 16), fmpq(1), fmpq(2)):
        try:
            asymptote = Asymptote(found.condition, replace(found.outline, base=found.outline.base * share))
            tail = _tail(asymptote, asymptote.outline.base * rng.choice([1, 1, fmpq(5, 4)]), rng)
            families = asymptote.families(tail)
            path = [exact(tail.start), exact(asymptote.outline.base)]
            with working(128):
                enclosure = asymptote.enclose(families, lambda p=path: carry(found.remainder.system, p, 128).matrix)
            break
        except (TooNear, NotPinned):
            if share == 2:
                raise
    ledger = Ledger(problem)
    with working(128):
        matrix, factor = enclosure.linear_form()
        ledger.enter(Fraction(str(enclosure.origin)), (acb_mat(matrix) * acb_mat([[c] for c in factor])).entries())
        for t in (tail.start, tail.start * fmpq(9, 8), tail.start * 2, tail.start * 10):
            ledger.enter(Fraction(str(t)), enclosure.beyond(arb(t)))


def _transition(problem, a, b):
    return problem.fundamental(_ball(b)) * problem.fundamental(_ball(a)).inv()


def carried(problem, rng):
    """Call `transition` between two of the points, in either direction."""
    first = 1 if problem.barrier else 0
    a, b = (problem.position(t) for t in rng.sample(problem.points[first : first + 2], 2))
    found = rl.transition(problem.equation, a, b, digits=rng.choice([1, 3, 8]), parameters=problem.parameters)
    with ctx.workprec(BITS):
        require_inside(found.entries(), _transition(problem, a, b).entries(), f"the transition from {a} to {b}")


def stepped(problem, rng):
    """Call the checker of one step with few terms and a low precision. Shorten the step until four are proved."""
    system = read_system(problem.equation, parameters=read_parameters(problem.parameters))
    t = rng.choice([t for t in problem.points if t > problem.barrier])
    order, bits, degree = system.size + rng.choice([0, 1, 3, 6]), rng.choice([64, 30, 16]), rng.choice([2, 1, 4, 8])
    skew, anchor = rng.choice([False, False, True]) and not system.scalar, rng.choice([0, -1, 1])
    proved = 0
    for halvings in range(0, 120, 2):
        a, b = problem.position(t), problem.position(t + t / 2**halvings)
        with suppress(rl.ProofError):
            found = prove(system, Step(exact(a), exact(b), order, bits + halvings, degree, skew, anchor)).matrix
            with ctx.workprec(BITS):
                require_inside(found.entries(), _transition(problem, a, b).entries(), f"the step from {a} to {b}")
            if (proved := proved + 1) == 4:
                return
    raise rl.ProofError("no step is proved, however short")


def leapt(problem, rng):
    """Call the checker of a stiff step with few terms. Try steps of several lengths, in either direction."""
    system, t, proved = read_system(problem.equation), rng.choice(problem.points), 0
    order, degree = rng.choice([2, 4, 8]), rng.choice([4, 2, 12])
    for halvings, dominant in product(range(2, 14, 2), (1, 2)):
        a, b = rng.sample([t, t + Fraction(1, 2**halvings)], 2)
        with suppress(rl.ProofError):
            found = transport(system, [Step(exact(a), exact(b), order, 128, degree, dominant=dominant)])
            with ctx.workprec(BITS):
                require_inside(found.entries(), _transition(problem, a, b).entries(), f"the step from {a} to {b}")
            proved += 1
    if not proved:
        raise rl.ProofError("no stiff step is proved")


def differentiated(problem, rng):
    """Call `derivative`, for the smallest mode. The reference is a central difference, good to 10^-120."""
    if problem.smaller:
        return solved(problem, rng)
    y, t = rl.solve(**problem.question, digits=rng.choice([3, 1, 8])), rng.choice(problem.points[:2])
    found, sides = y.derivative(problem.position(t), by="a"), []
    with ctx.workprec(BITS):
        step = arb(2) ** -250
        try:
            for problem.shift[0] in (step, -step):
                x = _ball(problem.position(t))
                sides.append([entry(x) for entry in problem.basis[problem.wanted].vector])
        finally:
            problem.shift[0] = 0
        true = [(p - q) / (2 * step) + p * acb(arb(0, 1e-120), arb(0, 1e-120)) for p, q in zip(*sides, strict=True)]
        require_inside(found, true, f"the derivative at t = {t}")


def swept(problem, rng):
    """Call `over` on a range, which may hold X, and look at its ends and inside it."""
    y, ledger = rl.solve(**problem.question, digits=rng.choice([3, 1])), Ledger(problem)
    t = rng.choice([t for t in problem.points if t > problem.barrier])
    width = t * rng.choice([Fraction(1, 8), Fraction(1, 1000), 1])
    values = y.over(problem.position(t), problem.position(t + width))
    for share in (0, 1, Fraction(1, 3)):
        ledger.enter(t + share * width, values)


def _printed(enclosure):
    low, high = (acb(arb(re), arb(im)) for re, im in zip(enclosure["re"], enclosure["im"], strict=True))
    return low.union(high)


def certified(problem, rng):
    """Check the claim of a certificate. Then move one enclosure off the value, which `verify` has to reject."""
    y, t = rl.solve(**problem.question, digits=rng.choice([3, 1])), rng.choice(problem.points[1:])
    document = json.loads(y.certificate(at=problem.position(t)).document)
    try:
        claim = rl.verify(document).claim
    except (rl.ProofError, rl.InputError) as error:
        raise AssertionError("verify rejects a certificate that the package wrote") from error
    require(claim["unique"] == (not problem.smaller), f"unique is {claim['unique']}")
    with ctx.workprec(BITS):
        values = list(map(_printed, claim["values"][0]["y"]))
    Ledger(problem).enter(t, values)
    part, k = rng.choice(["re", "im"]), rng.randrange(len(values))
    with ctx.workprec(BITS):
        low, high = map(arb, claim["values"][0]["y"][k][part])
        gap = (high - low) / 100 if high > low else arb("1e-40")
        false = [(high + n * gap).str(60, radius=False) for n in (1, 200)]
    document["claim"]["values"][0]["y"][k][part] = false
    try:
        rl.verify(document)
    except rl.ProofError as error:
        if "not proved to hold the value" in str(error):  # and not merely at odds with the statement in words
            return
    raise Miss(f"verify does not see that {false} is false")


def gauged(problem, rng):
    """Call `solve` with a gauge by hand. It may fail to see that a solution is unique."""
    y, ledger = rl.solve(**problem.question, **problem.hand, digits=rng.choice([3, 8])), Ledger(problem)
    require(not (y.unique and problem.smaller), "the solution is called unique")
    for t in problem.points:
        ledger.enter(t, y(t))


def connected(problem, rng):
    """Call `connection`, for a problem that knows its coefficients at another end."""
    (end, true), digits = problem.connection, rng.choice([3, 1, 8])
    found = rl.connection(**problem.question, at=end, digits=digits)
    require(None not in found, "a coefficient in a Frobenius basis is said to have no value")
    with ctx.workprec(BITS):
        require_inside(found, [c() for c in true], f"the coefficients at {end}")
    _require_digits(found, digits)


_USUAL = {solved: 6, strained: 7, stepped: 3, carried: 1, swept: 1, certified: 1}
_MIXES = {
    "stiff": {solved: 2, carried: 2, leapt: 4, certified: 1},
    "interval_parameters": _USUAL | {differentiated: 5},
    "connection_coefficients": {connected: 1},
    "hand_gauges": {gauged: 1},
}
TRIALS = {trial.__name__: trial for mix in (_USUAL, *_MIXES.values()) for trial in mix}


def mix(kind):
    """Return the names of the trials that suit a kind of problem, each as often as it should be drawn."""
    return [trial.__name__ for trial, weight in _MIXES.get(kind, _USUAL).items() for _ in range(weight)]


def attempt(trial, problem, rng, seconds):
    """Run a trial within limits. Return its outcome and the reason."""
    try:
        with limited(seconds):
            TRIALS[trial](problem, rng)
    except OutOfTime:
        return "out of time", ""
    except (rl.ProofError, rl.InputError) as error:
        false = "no solution is asymptotic" in str(error)
        return "missed" if false else "refused", f"{type(error).__name__}: {error}"
    except Miss as error:
        return "missed", str(error)
    except Exception:
        return "crashed", traceback.format_exc()
    return "proved", ""

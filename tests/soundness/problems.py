"""Made-up problems: the solutions are chosen, and the equation is derived from them.

All is written in a formula t that tends to +oo at the end. Each maker takes a `random.Random`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cmp_to_key

from flint import acb_mat, ctx

from soundness import formulas as f
from soundness.formulas import ONE, PI, ZERO, Formula, I, X, exp, log, of, sqrt

FAR = 10**6
SMALL = ["1", "-1", "1/2", "-1/2", "2", "-2", "1/3", "-2/3", "3/2", "3", "-5/4", "1/5"]
POSITIVE = ["1", "2", "1/2", "3/2", "3", "1/3"]
IRRATIONAL = [sqrt(2), PI / 3, -sqrt(3), log(2), (1 + sqrt(5)) / 2]
COMPLEX = [I, 1 + I, I * "1/2" - 1, 2 * I, sqrt(2) * I]


@dataclass(frozen=True)
class Known:
    """A solution Y, its leading term `like`, and constants by whose real parts sizes are ordered."""

    vector: tuple[Formula, ...]
    size: tuple[Formula, ...]
    like: Formula | None = None


@dataclass(frozen=True)
class Problem:
    """An equation with a basis of solutions, of which number `wanted` is asked for."""

    equation: str
    to: str
    like: str | None
    mode: int | None
    parameters: dict[str, str]
    points: tuple[Fraction, ...]
    """Values of t at which to look, from the nearest to the furthest."""
    barrier: Fraction = field(repr=False)
    """The solutions are singular at this t, so no value before it may be given."""
    position: Callable = field(repr=False)
    basis: tuple[Known, ...] = field(repr=False)
    wanted: int = field(repr=False)
    smaller: tuple[int, ...] = field(repr=False)
    shift: list = field(repr=False)
    """Holds a number that is added to the parameter."""
    connection: tuple[str, tuple[Formula, ...]] | None = field(default=None, repr=False)
    """Another end, and the coefficients there of the wanted solution, from the smallest mode to the largest."""
    hand: dict | None = None
    """The gauge, diagonal and start that a user might give."""

    @property
    def question(self):
        """The arguments of `solve`."""
        names = ("equation", "to", "like", "mode", "parameters")
        return {name: getattr(self, name) for name in names}

    def fundamental(self, x):
        """Enclose the matrix whose columns are the basis."""
        return acb_mat([[entry(x) for entry in known.vector] for known in self.basis]).transpose()


def _compare(a, b):
    """Sizes that agree to 300 bits are equal, since the constants are short."""
    with ctx.workprec(300):
        gaps = [(p() - q()).real for p, q in zip(a.size, b.size, strict=True)]
    return next((1 if gap > 0 else -1 for gap in gaps if not gap.contains(0)), 0)


class Draft:
    """The choices that the makers share."""

    def __init__(self, rng, ends=("oo",)):
        self.rng, self.parameters, self.barrier = rng, {}, Fraction(0)
        self.points = [Fraction(self.pick("1", "3/2", "2", "5/4")), Fraction(rng.randint(7, 30), 3)]
        self.points.append(Fraction(self.pick(40, 100, 1000)))
        self.to, self.wanted, self.shift = self.pick(*ends), None, [0]
        if self.to.endswith("oo"):
            sign = -1 if self.to == "-oo" else 1
            self.t, self.position = sign * X, lambda t: sign * t
        else:
            point, side = Fraction(self.to[:-1]), 1 if self.to.endswith("+") else -1
            self.t, self.position = side / (X - point), lambda t: point + side / t

    def pick(self, *choices):
        return self.rng.choice(choices)

    def small(self):
        return of(self.pick(*SMALL))

    def positive(self):
        return of(self.pick(*POSITIVE))

    def uncertain(self, centre):
        """Return the parameter, at an end, a corner or the middle of its range."""
        centre, radius = Fraction(centre), Fraction(1, 10 ** self.pick(2, 4, 9, 20))
        height = self.pick(0, 0, 0, radius)
        self.parameters = {"a": f"{centre - radius - I * height}..{centre + radius + I * height}"}
        return f.parameter(centre + radius * self.pick(-1, 1, 0) + I * height * self.pick(-1, 1), self.shift)

    def problem(self, equation, basis):
        wanted = self.rng.randrange(len(basis)) if self.wanted is None else self.wanted
        order = sorted(basis, key=cmp_to_key(_compare))
        smaller = tuple(j for j, known in enumerate(basis) if _compare(known, basis[wanted]) < 0)
        like = basis[wanted].like
        asked = (like.text, None) if like else (None, order.index(basis[wanted]))
        rest = (tuple(self.points), self.barrier, self.position, tuple(basis), wanted, smaller, self.shift)
        return Problem(equation, self.to, *asked, self.parameters, *rest)

    def scalar(self, last_row, solutions, phase, ripple=ZERO):
        """Return the problem for y = t^p exp(ripple) z(phase), where z^(n) = Σ last_row[k] z^(k).

        `solutions` lists z(phase), its leading term and its size. The ripple tends to 0.
        """
        p, n = self.pick(ZERO, self.small()), len(last_row)
        drift, rows = p * self.t.d / self.t + ripple.d, [[ONE]]
        for _ in last_row:  # rows[k] holds the factors of y, y', ... in t^p exp(ripple) z^(k)
            pairs = zip([*rows[-1], ZERO], [ZERO, *rows[-1]], strict=True)
            rows.append([(c.d - drift * c + before) / phase.d for c, before in pairs])
        factors = [c - sum((last_row[k] * rows[k][i] for k in range(i, n)), ZERO) for i, c in enumerate(rows[n])]
        equation = " + ".join(f"{c}*y" + "'" * i for i, c in enumerate(factors) if c.rational != 0)
        scale, basis = self.pick(ONE, ONE, self.small()), []
        self.scale, self.power = scale, p
        for z, lead, size in solutions:
            vector = [scale * self.t**p * exp(ripple) * z]
            while len(vector) < n:
                vector.append(vector[-1].d)
            basis.append(Known(tuple(vector), size, scale * self.t**p * lead))
        return self.problem(equation + " = 0", basis)

    def with_roots(self, roots, phase, ripple=ZERO, wobble=ZERO):
        """Let z have constant coefficients, with these characteristic roots. The wobble tends to 0."""
        polynomial, solutions, bent = [ONE], [], phase + wobble
        for k, root in enumerate(roots):
            polynomial = [a - root * b for a, b in zip([ZERO, *polynomial], [*polynomial, ZERO], strict=True)]
            m = sum(other.text == root.text for other in roots[:k])
            solutions.append((bent**m * exp(root * bent), phase**m * exp(root * phase), (root, of(m))))
        return self.scalar([-c for c in polynomial[:-1]], solutions, bent, ripple)

    def confluent(self, a, b, c, phase, ripple=ZERO):
        """Let z(s / c) solve Kummer's equation, whose series at infinity diverge."""
        first = c**a * f.tricomi(a, b, c * phase), phase**-a, (ZERO, -a)
        wave = exp(c * phase)
        second = (-c) ** (b - a) * wave * f.tricomi(b - a, b, -c * phase), wave * phase ** (a - b), (c, a - b)
        return self.scalar([a * c / phase, c - b / phase], [first, second], phase, ripple)

    def gauged(self, sizes, phase, above, below=ZERO):
        """Return the system for Y = diag(t^s) C (I + above)(I + below) diag(exp(r phase) t^p), for sizes (r, p)."""
        n, t = len(sizes), self.t
        shear = [self.pick(0, 0, 1, -1) for _ in sizes]
        # Each factor comes with its inverse. C_ij = 1 + min(i, j) has no entry 0, and a tridiagonal inverse.
        factors = [
            (_matrix(n, lambda i, j, s=s: t ** (s * shear[i]) if i == j else 0) for s in (1, -1)),
            (
                _matrix(n, lambda i, j: 1 + min(i, j)),
                _matrix(n, lambda i, j: -1 if abs(i - j) == 1 else (i == j) * (1 + (i < n - 1))),
            ),
            (_matrix(n, lambda i, j, s=s: s * above if (i, j) == (0, n - 1) else int(i == j)) for s in (1, -1)),
            (_matrix(n, lambda i, j, s=s: s * below if (i, j) == (1, 0) else int(i == j)) for s in (1, -1)),
        ]
        logs = [r * phase + p * log(t) for r, p in sizes]
        rows = _matrix(n, lambda i, j: logs[i].d if i == j else 0)
        top = shear.index(max(shear))
        columns = _matrix(n, lambda i, j: exp(logs[j]) / (1 + min(top, j)) if i == j else 0)
        for gauge, inverse in reversed(factors):
            moved = _product(gauge, rows)
            rows = _product(_matrix(n, lambda i, j, g=gauge, m=moved: g[i][j].d + m[i][j]), inverse)
            columns = _product(gauge, columns)
        vectors = zip(*columns, strict=True)
        return self.problem(str(rows), [Known(v, size) for v, size in zip(vectors, sizes, strict=True)])

    def distinct(self, count=2):
        return [of(root) for root in self.rng.sample(SMALL, count)]

    def phase(self):
        return self.pick(self.t, log(self.t), self.t, self.t**2 / 2, self.t ** "1/2", self.t ** "3/2")

    def power_ripple(self):
        c, t = self.small(), self.t
        return self.pick(ZERO, c / t, c / t**2, c * log(1 + self.positive() / t), c / (t + self.positive()))

    def rippled(self, ripple, phase):
        """Put the ripple into an equation of the first or second order, or into a system."""
        shape = self.pick("second", "first", "system", "second")
        if shape == "system":
            return self.gauged([(root, ZERO) for root in self.distinct()], phase, ripple)
        return self.with_roots(self.distinct(1 if shape == "first" else 2), phase, ripple)

    def hide(self):
        """Choose a t far out, and look before it, at it and beyond it."""
        far = Fraction(self.pick(FAR, 1000, FAR, 50))
        self.points = [self.pick(self.points[0], far / 2), far + self.pick(0, Fraction(1, 100), 1), 3 * far]
        return far


def _matrix(n, entry):
    return [[of(entry(i, j)) for j in range(n)] for i in range(n)]


def _product(a, b):
    return _matrix(len(a), lambda i, j: sum((a[i][k] * b[k][j] for k in range(len(a))), ZERO))


def powers(rng):
    d = Draft(rng)
    return d.with_roots(d.distinct(d.pick(2, 2, 2, 3)), d.phase(), d.power_ripple())


def divergent_series(rng):
    d = Draft(rng)
    return d.confluent(d.small(), d.small(), d.pick(ONE, d.positive(), I), d.pick(d.t, d.t, d.t**2, d.t ** "3/2"))


def nearly_equal_exponents(rng):
    d = Draft(rng)
    root, gap = d.small(), of(Fraction(d.pick(1, -1), 10 ** d.pick(3, 6, 12, 30)))
    if d.pick(True, False):
        return d.with_roots([root, root + gap + d.pick(0, 0, 1, 2)], log(d.t), d.power_ripple())
    if d.pick(True, False):  # nearly level waves
        return d.with_roots([I * root, gap - I * root], d.t, d.power_ripple())
    return d.with_roots([root, root + gap], d.t, d.power_ripple())


def huge_and_tiny(rng):
    d = Draft(rng)
    size = Fraction(10) ** d.pick(-30, -9, -3, 3, 9, 30)
    if d.pick(True, False):
        d.points = [t * max(size, 1) for t in d.points]
        return d.rippled(size * d.small() / d.t, log(d.t))
    d.points = [t / size for t in d.points]
    if size < 1:
        return d.confluent(d.small(), d.small(), of(size), d.t)
    d.points = [Fraction(k) for k in (5, 7, 1000)]
    return d.with_roots([size * root for root in d.distinct()], d.t)


def complex_and_irrational(rng):
    d = Draft(rng)
    c = d.pick(*IRRATIONAL, *COMPLEX)
    if d.pick(True, False):
        return d.with_roots([c, d.pick(-c, d.small())], d.pick(d.t, log(d.t)), d.power_ripple())
    return d.confluent(*d.rng.sample([c, d.small()], 2), d.pick(ONE, 1 + I, 2 * I), d.t)


def logs_and_resonances(rng):
    d = Draft(rng)
    root = d.small()
    roots = d.pick([root, root], [root, root + d.pick(1, 2, 3)], [root, root], [root, root, root - 1])
    wobble = d.pick(ZERO, -d.positive() / d.t, log(1 + 1 / (2 * d.t))) if len(roots) == 2 else ZERO
    return d.with_roots(roots, d.pick(log(d.t), log(d.t), d.t), d.power_ripple(), wobble)


def systems(rng):
    d = Draft(rng)
    sizes = [(root, d.pick(ZERO, d.small())) for root in d.distinct(d.pick(2, 2, 2, 3))]
    if d.pick(True, False, False):
        sizes = [(ZERO, root) for root, _ in sizes]
    return d.gauged(sizes, d.pick(d.t, d.t**2), d.small() / d.t, d.pick(ZERO, d.small() / d.t ** d.pick(1, 2)))


def far_pole(rng):
    d = Draft(rng)
    d.barrier = d.hide()
    d.points = [d.points[0], d.barrier * Fraction(d.pick("11/10", "3/2")), d.points[2]]
    strength = d.pick(ONE, of("1e-20"), d.small())
    return d.with_roots(d.distinct(d.pick(1, 2)), log(d.t), strength / (d.t - d.barrier))


def far_change_of_sign(rng):
    """One mode is the larger up to about t = far, and the smaller from there on."""
    d = Draft(rng)
    far = d.hide()
    sizes = [(of(-1 / far), d.positive()), (ZERO, d.pick(ZERO, -d.positive()))]
    return d.gauged(sizes, d.t, d.pick(ZERO, d.small() / d.t))


def far_bump(rng):
    d = Draft(rng)
    s = (d.t - d.hide()) * d.pick(1, 10, 1000)
    bump = d.pick(1 / (1 + s**2), exp(-(s**2)), f.where_negative(s**2 - 1, (1 - s**2) ** 3), f.atan(s) - PI / 2)
    return d.rippled(d.pick(d.small(), of("1e-6")) * bump, log(d.t))


def exponential_terms(rng):
    d = Draft(rng)
    t, r = d.t, d.positive()
    if d.pick(False, False, False, True):
        d.points = [Fraction(1, 2), Fraction(2), Fraction(9)]
        return d.confluent(d.small(), d.small(), d.positive(), exp(t))
    ripple = d.pick(exp(-r * t), f.tanh(r * t) - 1, t * exp(-r * t), log(1 + exp(-r * t)), exp(-r * t**2))
    return d.rippled(d.small() * ripple, t)


def logarithmic_terms(rng):
    d = Draft(rng)
    ripple = log(d.t) ** d.pick(1, 1, 2) / d.t ** d.pick(2, 3, 1)
    return d.rippled(d.small() * ripple, d.pick(d.t, log(d.t)))


def oscillating_terms(rng):
    d = Draft(rng)
    wave = d.pick(f.sin, f.cos, lambda s: exp(I * s))(d.positive() * d.t)
    return d.rippled(d.small() * wave * d.pick(d.t**-2, 1 / d.t, d.t**-3, exp(-d.t)), d.t)


def irrational_powers(rng):
    d = Draft(rng)
    return d.rippled(d.small() * d.t ** -d.pick(sqrt(2), PI, sqrt(5), 2 + I), d.pick(d.t, log(d.t)))


def smooth_functions(rng):
    d = Draft(rng)
    t, r = d.t, d.positive()
    ripple = d.pick(f.atan(r * t) - PI / 2, sqrt(r + t**2) - t, f.asinh(t) - log(2 * t), f.sin(r / t), f.sinh(r / t))
    return d.rippled(d.small() * ripple, d.pick(t, log(t)))


def piecewise(rng):
    d = Draft(rng)
    s = d.t / d.pick(2, 3, "7/2", 10, PI) - 1
    return d.rippled(d.small() * f.where_negative(s, s**3), d.pick(d.t, log(d.t)))


def integrable_points(rng):
    d = Draft(rng)
    s = d.t / d.pick("11/5", "23/7", "31/5") - 1
    return d.rippled(d.small() * f.where_negative(s, (-s) ** d.pick("3/2", "5/2", "5/3")), d.pick(d.t, log(d.t)))


def stiff(rng):
    d = Draft(rng)
    rate, slow = d.pick(1, -1) * 10 ** d.pick(3, 2, 6), d.distinct()
    roots = d.pick([slow[0], rate + slow[1]], [rate + root for root in slow], [rate * root for root in slow])
    d.points, d.wanted = [d.points[0], d.points[1], Fraction(12)], int(roots[1].rational < roots[0].rational)
    if d.pick(True, False, False):
        return d.gauged([(root, ZERO) for root in roots], d.t, d.small() / d.t)
    return d.with_roots(roots, d.pick(d.t, d.t**2 / 2), d.pick(d.power_ripple(), exp(-d.t)))


def other_ends(rng):
    d = Draft(rng, ("0+", "-oo", "0-", "1-", "-2/3+"))
    if d.pick(True, False, False):
        return d.confluent(d.small(), d.small(), d.positive(), d.t)
    root = d.small()
    roots = d.pick(d.distinct(), [root, root], [root, root + 1], [I * root, -I * root])
    return d.with_roots(roots, d.pick(log(d.t), d.t), d.pick(d.power_ripple(), d.t ** "-1/2"))


def interval_parameters(rng):
    d = Draft(rng)
    a = d.uncertain(d.pick("2/5", "7/4", "-4/5", "13/10"))
    place = d.pick("ripple", "root", "confluent")
    if place == "confluent":
        return d.confluent(a, d.small(), ONE, d.t)
    if place == "root":
        return d.with_roots([a, d.small()], d.pick(d.t, log(d.t)))
    return d.with_roots(d.distinct(d.pick(1, 2)), d.pick(d.t, log(d.t)), a / d.t)


def connection_coefficients(rng):
    """U(a, b, z) = Γ(1 - b)/Γ(a - b + 1) (1 + O(z)) + Γ(b - 1)/Γ(a) z^(1 - b) (1 + O(z)) near 0, if b is not whole."""
    d = Draft(rng, ("oo", "oo", "-oo"))
    a, c, d.wanted = d.pick(d.small(), d.small(), d.small(), sqrt(2), 1 + I), d.positive(), 0
    b = of(d.pick("1/2", "1/3", "-2/3", "3/2", "7/3", "-5/4", "1001/1000", "1.000000000001"))
    problem = d.confluent(a, b, c, d.t ** d.pick(1, 2, "1/2", "3/2"))
    pair = [f.gamma(1 - b) * f.rgamma(a - b + 1), f.gamma(b - 1) * f.rgamma(a) * c ** (1 - b)]
    pair = tuple(d.scale * c**a * share for share in (pair if b.rational > 1 else reversed(pair)))
    return replace(problem, connection=("0+" if d.to == "oo" else "0-", pair))


def hand_gauges(rng):
    """The gauge would be exact without the ripple, and the start is so near that its bound is nearly tight."""
    d = Draft(rng)
    t, roots = d.t, d.pick(d.distinct(), d.distinct(), [I, -I])
    ripple = d.pick(t**-2, f.sin(t**2) / t**6, exp(-t), log(t) / t**3, f.cos(t) * exp(-(t**2)), 1 / (9 + (t - 99) ** 2))
    problem = d.with_roots(roots, t, d.small() * ripple / d.pick(10, 1000))
    d.rng.shuffle(slopes := [root + d.power / t for root in roots])
    hand = {"gauge": f"[[1, 1], {slopes}]", "diagonal": str(slopes), "start": d.pick(4, 2, 9)}
    return replace(problem, points=problem.points[:2] + (Fraction(120),), hand=hand)


KINDS = {
    maker.__name__: maker
    for maker in (
        powers,
        divergent_series,
        nearly_equal_exponents,
        huge_and_tiny,
        complex_and_irrational,
        logs_and_resonances,
        systems,
        far_pole,
        far_change_of_sign,
        far_bump,
        exponential_terms,
        logarithmic_terms,
        oscillating_terms,
        irrational_powers,
        smooth_functions,
        piecewise,
        integrable_points,
        stiff,
        other_ends,
        interval_parameters,
        connection_coefficients,
        hand_gauges,
    )
}

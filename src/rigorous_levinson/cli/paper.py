"""`paper`: the example (6.2) of Brown, Eastham and McCormack, from infinity to 0."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ._options import Certificate, Json, Plot, reading
from ._output import print_json, print_table, say

if TYPE_CHECKING:
    from flint import arb

    from ..solutions.paper import Transformation
    from ..solutions.values import Values

EQUATION = "y''' - x^2*y'' - x*y' + y = 0"
GAUGE = [["1 + 3/x^3", "1", "1"], ["x^2 + 3/x^4", "1/x", "-1/x"], ["x^4 - x", "0", "2/x^2"]]  # (6.5)
NAMES = ("y", "y'", "y''")

# What the paper prints for M = 3 and X = 10. These are shown beside the results, and enter none of them.
PAPER_ERROR = "2.09830422e-8"
PAPER_AT_TEN = ("0.0999600993", "-0.009984070", "0.0019920140")  # (6.12)
PAPER_AT_ZERO = ("1.87778537", "-1.76303921", "1.99999920")  # (6.13)
CXSC = (("1.877772", "1.877799"), ("-1.763049", "-1.763030"), ("1.999988", "2.000011"))  # (6.14)
EXACT = ("2*3^(-1/3)*gamma(2/3)", "-2*3^(-2/3)*gamma(2/3)^2", "2")  # from section 7


def command(
    order: Annotated[int, Option("--order", metavar="M", help="Make M - 1 transformations.")] = 3,
    start: Annotated[str, Option("--start", metavar="X", help="Apply Levinson's theorem on [X, oo).")] = "10",
    certificate: Certificate = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Prove the paper's example, from infinity to 0.

    Encloses the solution y ~ 1/x of y''' - x^2 y'' - x y' + y = 0, and compares it with the paper's figures.
    """
    from ..balls.printing import enclosure
    from ..problem.read import read_number
    from ..solutions.paper import LevinsonSystem
    from ._picture import Picture

    with reading("--start"):
        point = read_number(start)
    picture = Picture.read(plot)
    steps = LevinsonSystem.from_gauge(EQUATION, GAUGE).transform(order=order)
    bounds = steps.prove(start=point)
    y = bounds.solution(2)
    figures = {"remainder_norm": bounds.remainder_norm(), "total_error": bounds.total_error()}
    figures["eta_bound"] = y.eta_bound()
    far, near = y(point), y(0)
    claim = {}
    if certificate is not None:
        claim = y.certificate(certificate, at=[point, 0]).claim
        say(f"Certificate: {certificate}", as_json=as_json)
    if picture is not None:
        stride = max(1, order // 4)
        orders = [
            m for m in range(order - 3 * stride, order + 4 * stride, stride) if 2 <= m <= max(order, 12) or m == order
        ]
        starts = [point / 2, point, 2 * point, 4 * point]
        picture.write(lambda ax: steps.system.plot(orders=orders, starts=starts, column=2, ax=ax), as_json)
    if as_json:
        values = [
            {"x": str(x), "y": [enclosure(ball, found.digits + 5) for ball in found]}
            for x, found in ((point, far), (0, near))
        ]
        numbers = {key: enclosure(figure, 10) for key, figure in figures.items()}
        print_json({"order": order, "start": str(point), "unique": y.unique, **numbers, "values": values, **claim})
        return
    say(f"The {'only ' * y.unique}solution of  {EQUATION}  with y ~ {y.growth}")
    say(f"Order M = {order}, start X = {point}. Every enclosure and bound below is proved.")
    _show_matrices(steps)
    _show_bounds(order, str(point), [*figures.values()], bounds.integral)
    _show_start(str(point), far)
    _show_zero(near)


def _show_matrices(steps: "Transformation") -> None:
    def text(entry: object) -> str:
        return str(entry).replace("**", "^")

    diagonal = ", ".join(map(text, steps.system.diagonal.diagonal()))
    say(f"\nThe gauge (6.5) gives rho = {steps.system.rho} and Lambda = dg({diagonal}).")
    if steps.order > 2:
        say("\n" + str(steps.recurrences).partition("\n")[0] + " =\n")
        rows = [[text(entry) for entry in row] for row in steps.S(2).tolist()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            say("    [ " + "   ".join(entry.center(width) for entry, width in zip(row, widths, strict=True)) + " ]")


def _show_bounds(order: int, start: str, figures: Sequence["arb"], integral: "arb") -> None:
    from ..balls.evaluate import ball
    from ..balls.precision import LOW, working
    from ..balls.printing import human, interval
    from ..problem.read import read_number

    def at_most(bound: "arb") -> str:
        return f"<= {interval(bound, 2)[1]}"

    norm, total, eta = figures
    printed = PAPER_ERROR if (order, start) == (3, "10") else ""
    rows = [
        (f"||R_{order}({start})||", human(norm, 7), ""),
        ("total error (4.1), on [X, oo)", at_most(total), printed),
        (f"I, the integral of rho ||R_{order}||", at_most(integral), ""),
        ("|eta| by (3.15), on [X, oo)", at_most(eta), ""),
    ]
    say()
    print_table(("Error", "Proved", "Paper")[: 2 + bool(printed)], (row[: 2 + bool(printed)] for row in rows))
    if printed:
        with working(LOW):
            ratio = norm / ball(read_number(printed)).real
            if ratio > 1:
                say(f"\nThe paper's E(10) is not a bound: ||R_3(10)|| is {float(ratio):.0f} times as large.")


def _show_start(start: str, values: "Values") -> None:
    from ..balls.printing import human

    columns = [NAMES, [human(ball, values.digits + 5) for ball in values]]
    if start == "10":
        columns += [PAPER_AT_TEN, [values.contains(text, component=k) for k, text in enumerate(PAPER_AT_TEN)]]
    say()
    print_table((f"Y({start})", "Enclosure", "Paper (6.12)", "Contained")[: len(columns)], zip(*columns, strict=True))


def _show_zero(values: "Values") -> None:
    from flint import arb

    from ..balls.convert import ends
    from ..balls.evaluate import ball, rational
    from ..balls.precision import LOW, bits_for, working
    from ..balls.printing import human, interval
    from ..problem.read import read_number

    rows, exact, ratios, inside = [], [], [], []
    for k, (name, value) in enumerate(zip(NAMES, values, strict=True)):
        (low, high), (left, right) = ends(value.real), (rational(read_number(end)) for end in CXSC[k])
        inside.append(left <= low and high <= right)
        ratios.append((right - left) / (high - low))
        exact.append(values.contains(EXACT[k], component=k))
        with working(bits_for(values.digits) + LOW):
            digits = ball(read_number(EXACT[k])).real.str(values.digits + 4, radius=False)
        rows += [
            (name, "enclosure", human(value, values.digits + 5), ""),
            ("", "exact", digits, _says(exact[k])),
            ("", "paper (6.13)", PAPER_AT_ZERO[k], _says(values.contains(PAPER_AT_ZERO[k], component=k))),
            ("", "CXSC (6.14)", "[{}, {}]".format(*CXSC[k]), "around" if inside[k] else "not around"),
        ]
    say()
    print_table(("Y(0)", "Source", "Value", "Position"), rows)
    say("\nThe position is relative to the enclosure.")
    say(f"The exact values are {EXACT[0]}, {EXACT[1]} and {EXACT[2]}.")
    say(f"The enclosure of Y(0) {'contains' if all(exact) else 'is NOT shown to contain'} them.")
    if all(inside):
        with working(LOW):
            least = interval(arb(min(ratios)), 0)[0]
        say(f"It lies inside the CXSC box, and is {least} times narrower or more.")
    else:
        say("It does not lie inside the CXSC box; raise --order or --start to narrow it.")


def _says(verdict: str) -> str:
    return {"yes": "inside", "no": "outside"}.get(verdict, verdict)

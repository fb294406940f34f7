"""An altered certificate is refused, or what it says is still true. No file gives anything but a clean refusal."""

import copy
import json
import random
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from flint import acb

import rigorous_levinson as rl
from rigorous_levinson import progress
from rigorous_levinson.balls.precision import working
from rigorous_levinson.cli import main
from rigorous_levinson.proof.certificate.check import derive

FOLDER = Path(__file__).parent / "certificates"
STORED = sorted(path.stem for path in FOLDER.glob("*.json"))
REFUSALS = (rl.ProofError, rl.InputError)


def load(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def places(data, path=()):
    """Yield the path of each value, and the value."""
    if path:
        yield path, data
    if isinstance(data, dict | list):
        for key, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield from places(item, (*path, key))


def altered(document, path, value):
    result = parent = copy.deepcopy(document)
    for key in path[:-1]:
        parent = parent[key]
    if value is ...:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return result


def forged(name, old, new):
    """Make the same change everywhere but in the witness, so that only the mathematics can give it away."""
    document = load(name)
    for key in ("statement", "problem", "claim"):
        document[key] = json.loads(json.dumps(document[key]).replace(old, new))
    assert document != load(name)
    return document


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("v1-solve-third-order", "+ y = 0", "+ (1 + 10^-9*exp(-x))*y = 0", "rational coefficients"),
        ("v1-solve-third-order", "+ y = 0", "+ (1 + 10^-9/(1 + x^2)^20)*y = 0", "step from"),
        ("v1-solve-third-order", "+ y = 0", "+ 1.000001*y = 0", "integrable|order|asymptotic"),
        ("v1-solve-third-order", "+ y = 0", "+ (1 + 10^-50/(x - 10^6)^30)*y = 0", ""),
        ("v1-solve-third-order", "1/x", "1.00000001/x", "not proved to hold"),
        ("v1-solve-third-order", "1/x", "1/x^2", "no solution is asymptotic"),
        ("v1-solve-third-order", "1/x", "x", "other modes"),
        ("v1-solve-third-order", "oo", "-oo", ""),
        ("v1-solve-airy", "1+I", "1-I", "do not follow the path"),
        ("v1-solve-airy", "10..20", "9..20", "do not follow the path"),
        ("v1-solve-airy", "10..20", "10..11", "needs steps"),
        ("v1-solve-system", "mode 0", "mode 1", "description"),
        ("v1-solve-system", "exp(", "2*exp(", "leading term"),
        ("v1-solve-waves", "0.999999999..", "0.999..", "not proved to hold|digits"),
        ("v1-solve-waves", "sin(x)", "cos(x)", "not proved to hold"),
        ("v1-solve-finite-end", "log(x)", "-log(x)", "not proved to hold"),
        ("v1-integrate-piecewise", "x < 1", "x < 1/2", ""),
        ("v1-integrate-piecewise", "1.000001", "1.000002", "not proved to hold|digits"),
        ("v1-integrate-branch", "1e-4", "2e-4", "not proved to hold|digits"),
        ("v1-integrate-branch", '"I"', '"-I"', "do not follow the path"),
        ("v1-transition-rotation", "pi/3", "pi/4", "do not follow the path"),
        ("v1-paper-example", "2/x^2]]", "3/x^2]]", ""),
        ("v1-paper-example", '"like": "1/x"', '"like": "2/x"', "not the growth"),
        ("v1-paper-example", '"column": 2', '"column": 1', "not the growth"),
    ],
)
def test_a_false_problem(name, old, new, cause):
    with pytest.raises(rl.ProofError, match=cause or None) as caught:
        rl.verify(forged(name, old, new))
    assert "statement in words" not in str(caught.value)


@pytest.mark.parametrize(("row", "point"), [(0, "1/1000000"), (1, "100.000001"), (1, "1"), (1, "-100"), (1, "100+I")])
def test_a_false_point(row, point):
    document = load("v1-solve-third-order")
    old = document["claim"]["values"][row]["x"]
    document["statement"] = [line.replace(f"({old})", f"({point})") for line in document["statement"]]
    with pytest.raises(rl.ProofError, match=r"path|hold the value|needs steps"):
        rl.verify(altered(document, ("claim", "values", row, "x"), point))


def test_false_uniqueness():
    with pytest.raises(rl.ProofError, match=r"claim\.unique"):
        rl.verify(altered(load("v1-solve-not-unique"), ("claim", "unique"), True))
    with pytest.raises(rl.ProofError, match="statement in words"):
        rl.verify(forged("v1-solve-not-unique", "a solution, one of many,", "exactly one solution"))
    bounds = rl.LevinsonSystem(1, [1, -1], [[0, "1/x^2"], [0, 0]]).transform(order=2).prove(start=20)
    with pytest.raises(rl.ProofError, match=r"claim\.unique"):
        rl.verify(altered(json.loads(bounds.solution(0).certificate(at=20).document), ("claim", "unique"), True))


def test_false_digits_and_unchecked_keys():
    document = load("v1-solve-third-order")
    with pytest.raises(rl.ProofError, match="fewer digits"):
        rl.verify(altered(document, ("claim", "values", 0, "digits"), 40))
    with pytest.raises(rl.InputError, match="unknown key 'bound'"):
        rl.verify(altered(document, ("witness", "tails", 0, "bound"), "0"))
    with pytest.raises(rl.InputError, match="upgrade"):
        rl.verify(altered(document, ("version",), 2))


def test_a_wider_claim_still_follows():
    document = altered(load("v1-solve-third-order"), ("claim", "values", 0, "y", 0, "re"), ["1", "2"])
    assert "y(0) in [1, 2]." in str(rl.verify(document))


@pytest.mark.parametrize("name", STORED)
def test_a_false_enclosure(name):
    document = load(name)
    found = [(path, value) for path, value in places(document["claim"], ("claim",)) if path[-1] == "re"]
    for path, (low, high) in random.Random(name).sample(found, min(1, len(found))):
        shift = 2 * (Fraction(high) - Fraction(low)) + Fraction(1, 10**90)
        moved = [f"{int((Fraction(end) + shift) * 10**100)}e-100" for end in (low, high)]
        with pytest.raises(rl.ProofError):
            rl.verify(altered(document, path, moved))


def changes(value, chance):
    """A small, well-formed change, since the reader refuses the others before any mathematics."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return chance.choice([value + 1, value - 1, value // 2, value // 4])
    if isinstance(value, str) and (figures := list(re.finditer("[0-9]+", value))):
        match = chance.choice(figures)
        whole = int(match[0])
        return value[: match.start()] + str(chance.choice([whole + 1, whole * 2, whole // 2])) + value[match.end() :]
    return value[::-1] if isinstance(value, list) and len(value) > 1 else ...


def fields(document, chance):
    """One place for each field of the witness."""
    groups = {}
    for path, value in places(document["witness"], ("witness",)):
        field = tuple(key for key in path if isinstance(key, str))
        groups.setdefault((field, len(path)), []).append((path, value))
    return [chance.choice(group) for group in groups.values()]


def balls(document):
    with progress.budget(20):
        return [acb(ball) for _, ball in derive(json.dumps(document))[0].context.duties]


# The outline says which solution is meant if there are several, so with another one the values may rightly differ.
@pytest.mark.parametrize("name", STORED)
def test_no_witness_proves_a_wrong_value(name):
    document, chance = load(name), random.Random(name)
    right, refused, chosen = balls(document), 0, fields(document, chance)
    if name not in ("v1-solve-third-order", "v1-integrate-piecewise"):
        chosen = chance.sample(chosen, min(len(chosen), 8))
    for path, value in chosen:
        try:
            found = balls(altered(document, path, changes(value, chance)))
        except REFUSALS:
            refused += 1
            continue
        if document["claim"].get("unique", True) or "outline" not in path:
            with working(300):
                assert all(a.overlaps(b) for a, b in zip(found, right, strict=True)), path
    assert refused


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("tails", 0, "start"), "5"),
        (("tails", 0, "precision"), 20),
        (("tails", 0, "corrections", 0, "terms"), [[], [], []]),
        (("tails", 0, "corrections"), []),
        (("outline", "base"), "1000"),
        (("outline", "gauge", 0, 0), []),
        (("outline", "inverse", 0), [[], [], []]),
        (("outline", "phases", 0), []),
        (("outline", "modes", 0, "weight"), ["-1000"]),
        (("values", 0, "steps", 0, "order"), 5),
        (("values", 0, "steps", 0, "precision"), 20),
        (("values", 0, "steps", -1), ...),
        (("values", 0, "steps"), ...),
        (("values", 0, "steps"), []),
        (("values", 1, "precision"), 10),
    ],
)
def test_a_witness_that_is_too_weak(path, value):
    with pytest.raises(rl.ProofError):
        rl.verify(altered(load("v1-solve-third-order"), ("witness", *path), value))


ODD = [
    None,
    True,
    0,
    -1,
    1,
    2,
    10**17,
    1.5,
    [],
    {},
    [[]],
    ["0"],
    "",
    "0",
    "-1",
    "1/0",
    "I",
    "oo",
    "nan",
    "x",
    "c9",
    ...,
]
ODD += [
    "0..1",
    "1e999999999",
    "9^9^9^9",
    "(" * 10_000,
    "1*2^99999999",
    "__import__('os')",
    "\0",
    "\ud800",
    "1/x",
    "y'=y",
]


@pytest.mark.parametrize("name", STORED)
def test_fuzz(name):
    document, chance = load(name), random.Random(name)
    everywhere = [path for path, _ in places(document)]
    near = [path for path in everywhere if len(path) < 6]
    refused = 0
    for _ in range(16):
        try:
            rl.verify(
                altered(document, chance.choice(chance.choice([everywhere, near])), chance.choice(ODD)), budget=20
            )
        except REFUSALS:
            refused += 1
    assert refused > 8


def test_fuzz_of_the_bytes(tmp_path):
    data, chance = (FOLDER / "v1-transition-rotation.json").read_bytes(), random.Random(0)
    matrix, refused = json.loads(data)["claim"]["matrix"], 0
    for _ in range(200):
        cut = chance.randrange(len(data))
        (tmp_path / "a").write_bytes(data[:cut] + chance.randbytes(chance.randrange(2)) + data[cut + 1 :])
        try:
            assert len(rl.verify(tmp_path / "a", budget=20).claim["matrix"]) == len(matrix)
        except REFUSALS:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not JSON"),
        ("[]", "format"),
        ("[" * 100_000, "nested"),
        ("[" + "0," * 2_000_000 + "0]", "at most"),
        ('{"a": ' + "9" * 100_000 + "}", "small whole number"),
        ('{"a": NaN}', "small whole number"),
        ('{"claim": 1, "claim": 2}', "twice"),
    ],
    ids=range(7),
)
def test_not_a_certificate(text, cause, tmp_path):
    (tmp_path / "a").write_text(text)
    with pytest.raises(rl.InputError, match=cause):
        rl.verify(tmp_path / "a")


def test_endless_work_is_stopped_by_the_budget(tmp_path, capsys):
    document = altered(load("v1-transition-rotation"), ("witness", "steps", 0, "precision"), 10**6)
    document = altered(document, ("witness", "steps", 0, "order"), 10**7)
    (tmp_path / "a").write_text(json.dumps(document))
    assert main(["verify", str(tmp_path / "a"), "--budget", "0.3"]) == 1
    assert "budget" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="memory is confined on Linux")
def test_the_command_survives_a_lack_of_memory(tmp_path):
    document = altered(load("v1-solve-third-order"), ("witness", "outline", "hints", "spacing"), "1/80000")
    (tmp_path / "a").write_text(json.dumps(altered(document, ("witness", "outline", "hints", "precision"), 10**6)))
    command = [sys.executable, "-m", "rigorous_levinson", "verify", tmp_path / "a", "--budget", "60"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "MB" in done.stderr and "Traceback" not in done.stderr and not done.stdout

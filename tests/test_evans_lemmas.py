"""The lemmas behind a count in a region, on cases in which a wrong bound shows."""

import random
from itertools import combinations

import pytest
import sympy
from flint import acb, acb_mat, acb_poly, arb, fmpq

from rigorous_levinson import ProofError
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.rectangle import Rectangle, check_apart, check_halving
from rigorous_levinson.proof.evans.count import Arc, winding
from rigorous_levinson.proof.evans.crossing import Minors, aliasing, extent, trimmed
from rigorous_levinson.proof.evans.ends import NoChart, NoCone, Wall, cone, minors, normalised
from rigorous_levinson.proof.evans.ranges import on_tail
from rigorous_levinson.spectral.regions import ends
from rigorous_levinson.spectral.regions.posing import pose, read_region

SQUARE = Rectangle.around(fmpq(0), fmpq(0), 1)
ONE = acb_mat([[1, 0], [0, 1]])


@pytest.fixture(autouse=True)
def precision():
    with working(100):
        yield


def test_the_cone_has_its_worked_constants():
    delta, gamma = cone(acb_mat([[-2, 1], [acb(arb(0, 0.5)), 4]]), ONE, 1)
    assert 3 - 8.5**0.5 < delta < 0.088 and 1 / 2 < gamma < 0.52


@pytest.mark.parametrize("rows", [[[-1, 1], [-1, 1]], [[arb(-1, 1), 0], [0, 1]], [[1, 0], [0, -1]], [[-1, 0], [0, 0]]])
def test_no_cone_without_a_splitting(rows):
    with pytest.raises(NoCone):
        cone(acb_mat(rows), ONE, 1)


def test_a_block_is_judged_by_its_hermitian_part():
    with pytest.raises(NoCone):
        cone(acb_mat([[-1, 3, 0], [0, -1, 0], [0, 0, 1]]), acb_mat(3, 3) + 1, 2)


def test_a_basis_holds_every_graph_in_the_cone():
    draw = random.Random(1)
    frame = acb_mat([[complex(draw.gauss(i == j, 0.3), draw.gauss(0, 0.3)) for j in range(4)] for i in range(4)])
    basis = acb_mat(normalised(frame, arb(0.125), (0, 1)))
    assert all(entry.rad() < 1 for entry in basis.entries())
    for _ in range(50):
        a, b = (acb(draw.random() * 2).exp_pi_i() / 8 for _ in range(2))
        graph = frame * acb_mat([[1, 0], [0, 1], *draw.choice([[[a, 0], [0, b]], [[0, a], [b, 0]]])])
        true = graph * acb_mat(graph.tolist()[:2]).inv()
        assert all(basis[i, j].contains(true[i, j]) for i in (2, 3) for j in (0, 1))
    with pytest.raises(NoChart):
        normalised(acb_mat([[1, 8], [1, 0]]), arb(0.125), (0,))


def test_a_tail_holds_the_true_decaying_solution():
    """For -2 sech(x)^2, y = exp(-k x) (k + tanh x) with k^2 = -lambda."""
    pencil, region = pose("-2 sech(x)^2", None, "-oo..oo"), read_region("-4-i..-2+i")
    reach, _ = ends.survey(pencil, pencil.right, region).covering(region)
    _, (y, slope) = ends.subspace(reach.side(), acb(-3, 1))
    k, t = acb(3, -1).sqrt(), arb(reach.start).tanh()
    assert y == 1 and slope.contains(-k + (1 - t * t) / (k + t)) and slope.rad() < 0.5


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_wall_has_the_minors_of_its_kernel(count):
    draw = random.Random(count)
    rows = sympy.Matrix(count, 4, [draw.randint(-9, 9) for _ in range(4 * count)])
    pencil = pose(None, "y'''' = lambda y", "0..1", left=rows)
    kernel = sympy.Matrix.hstack(*rows.nullspace())
    true = [kernel[list(own), :].det() for own in combinations(range(4), 4 - count)]
    found = [int(z.unique_fmpz()) for z in Wall(pencil, pencil.left).subspace(acb(0))]
    assert any(found) and sympy.Matrix([true, found]).rank() == 1


def test_a_function_on_a_tail():
    x = sympy.Symbol("x")
    m, values = on_tail(x**2 - 3 * x + sympy.sin(x), x, fmpq(10))
    assert m.power == 2 and values.rad() < 0.2
    assert all(values.contains(1 - 3 / t + t.sin() / t**2) for t in map(arb, (10, 11, 14, 10**6)))


def test_the_bound_of_interpolation_is_nearly_attained():
    nodes = [acb(1), acb(0, 1), acb(-1), acb(0, -1)]  # (z / 8)^4 has the interpolant 8^-4
    assert arb(2) / 8**4 < aliasing(nodes, fmpq(8)) < arb(2.3) / 8**4
    with pytest.raises(ProofError):
        aliasing([acb(3)], fmpq(2))


def test_trimming_keeps_the_value():
    polynomial = acb_poly([acb(arb(1, 0.5)), 1, 2**-7, 2**-7])
    assert trimmed(polynomial).length() == 2 and trimmed(polynomial)(acb(1)).contains(2.5 + 2**-6)


@pytest.mark.parametrize("count", range(5))
def test_minors_give_the_determinant(count):
    draw = random.Random(count)
    matrix, u, v = ([[acb(draw.randint(-9, 9)) for _ in range(k)] for _ in range(4)] for k in (4, 4 - count, count))
    expanded = Minors.of(SQUARE, [[acb_poly([z]) for z in row] for row in matrix], count)
    moved = (acb_mat(matrix) * acb_mat(4, count, sum(v, []))).tolist()
    true = acb_mat([a + b for a, b in zip(u, moved, strict=True)]).det()
    found = extent(expanded.polynomial(minors(u, 4 - count), minors(v, count)))
    assert found.is_exact() and not true.contains(0) and (true * true).contains(found * found)
    with pytest.raises(ProofError):
        expanded.on(Rectangle.around(fmpq(1), fmpq(0), fmpq(1, 2)))


def arcs(function, halvings):
    edges = [[edge] for edge in SQUARE.edges]
    for _ in range(halvings):
        edges = [[half for piece in edge for half in piece.cut()] for edge in edges]
    return [[Arc(piece, (), function(piece.ball())) for piece in edge] for edge in edges]


def test_winding():
    assert winding(SQUARE, arcs(lambda z: z * z * (z - 0.5) * (z - 3), 5)) == 3
    for edges in (arcs(lambda z: z - 1, 5), [edge[1:] for edge in arcs(lambda z: z, 3)]):
        with pytest.raises(ProofError):
            winding(SQUARE, edges)


def test_gaps_and_overlaps_are_found():
    first, second = SQUARE.cut()
    check_halving(SQUARE, [*first.cut(), second])
    check_apart(SQUARE, [second, first], filling=True)
    for parts in ([first], [first, first], [first, second, second], [first.cut()[0], second]):
        with pytest.raises(ProofError):
            check_halving(SQUARE, parts)
        with pytest.raises(ProofError):
            check_apart(SQUARE, parts, filling=True)

"""The polynomials of an Evans function and the count of its zeros, on examples that are worked by hand."""

from math import exp
from types import SimpleNamespace as Stub

import pytest
import sympy
from flint import acb, acb_mat, acb_poly, arb, fmpq
from sympy import I, S

from lemmas.kit import near, spans, system
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.evans import count, crossing
from rigorous_levinson.proof.evans.count import Arc, Evans, winding
from rigorous_levinson.proof.evans.crossing import Leg, Minors, aliasing, extent, majorant, trimmed

SQUARE, SEGMENT = Rectangle.around(fmpq(0), fmpq(0), 1), Rectangle(fmpq(1), fmpq(5), fmpq(0), fmpq(0))
NODES = [(fmpq(-1), fmpq(0)), (fmpq(1), fmpq(0))]


def pencil(rows):
    return Stub(system=system(rows), parameter=sympy.Symbol("z"), guards=())


def test_the_place_of_a_node():
    assert crossing.node_value(Rectangle(fmpq(1), fmpq(5), fmpq(7), fmpq(7)), (fmpq(3), fmpq(5))) == 9 + 17 * I


def test_the_majorant_of_a_leg():
    """|z| <= 15 on the box about 3 with the half-width 9."""
    assert near(majorant(pencil([["z/5"]]), SEGMENT, Leg(S(3), S(1), fmpq(9, 2))), [exp(6)], 1e-5)
    assert near(majorant(pencil([["1"]]), SEGMENT, Leg(S(0), Uncertain("a", (1, 2)), fmpq(2))), [exp(2)])
    guarded = pencil([["1"]])
    guarded.guards = [1 / (guarded.parameter - 3)]
    with pytest.raises(ProofError):
        majorant(guarded, SEGMENT, Leg(S(0), S(1), fmpq(2)))
    with pytest.raises(ProofError, match="real line"):
        majorant(pencil([["z"]]), SEGMENT, Leg(S(0), I, fmpq(2)))
    with pytest.raises(ProofError, match="finite"):
        majorant(pencil([["exp(10**4)"]]), SEGMENT, Leg(S(0), S(1), fmpq(2)))


def test_the_error_of_interpolation():
    assert near(aliasing([acb(1), acb(-0.5)], fmpq(4)), 2 / 13.5 * 4 / 3)
    assert near(aliasing([acb(arb(0, 1))], fmpq(4)), 2 / 3 * 4 / 3)
    for node, reach in ((3, fmpq(2)), (0, fmpq(1, 2))):
        with pytest.raises(ProofError, match="inside its disc"):
            aliasing([acb(node)], reach)


def test_terms_and_radii_move_to_the_first_term():
    found = trimmed(acb_poly([arb(1, 1), 1, 2**-7, 2**-7]))
    assert found.length() == 2 and spans(found[0].real, 1, 1 + 2**-6) and found[1] == 1
    found = crossing._centred(acb_poly([3, arb(5, 1), arb(7, 0.5)]))
    assert spans(found[0].real, 3, 1.5) and found[1] == 5 and crossing._centred(acb_poly([])).length() == 0
    assert spans(extent(acb_poly([3, -4, 1])).real, 3, 5)


def test_the_product_of_legs(monkeypatch):
    monkeypatch.setattr(crossing, "majorant", lambda *_: acb_mat([[0, 0], [0, 0]]).real)
    legs, first, second = [Leg(S(0), S(1), fmpq(3))] * 2, acb_mat([[1, 2], [3, 4]]), acb_mat([[0, 1], [5, 7]])
    found = crossing.crossing(pencil([["0"] * 2] * 2), SQUARE, legs, NODES, [[-first, second], [first, second]])
    assert near([p(acb(2)) for row in found for p in row], (2 * second * first).entries())
    monkeypatch.setattr(crossing, "majorant", lambda *_: acb_mat([[1 / 64]]).real)
    ((found,),) = crossing.crossing(pencil([["0"]]), SQUARE, legs[:1], NODES, [[acb_mat([[1]])], [acb_mat([[5]])]])
    assert spans(found[0].real, 3, 3 / 8 / 64) and near(found[1], 2)
    for nodes in ([], NODES[:1] * 2):
        with pytest.raises(ProofError, match="told apart"):
            crossing.crossing(pencil([["0"]]), SQUARE, [], nodes, [])


def test_the_minors_give_the_determinant():
    matrix = [[acb_poly([c]) for c in row] for row in ([2, 3, 5], [7, 11, 13], [17, 19, 29])]
    found = Minors.of(SQUARE, matrix, 2).polynomial([*map(acb, (3, 5, 7))], [acb(2), acb(0), acb(0)])
    assert near(abs(found[0]), abs(acb_mat([[3, 4, 3], [5, 14, 11], [7, 34, 19]]).det()))
    found = Minors(SQUARE, [[acb_poly([2]), acb_poly([-3])]]).polynomial([acb(arb(5, 0.5))], [acb(7), acb(4)])
    assert spans(found[0].real, 10, 1)


def test_the_minors_on_a_part():
    region = Rectangle.around(fmpq(3), fmpq(5), 4)
    whole, part = Minors(region, [[acb_poly([0, arb(region.radius)])]]), Rectangle(fmpq(4), fmpq(6), fmpq(2), fmpq(2))
    assert near(whole.on(part).terms[0][0].coeffs(), [2 - 3j, 1])
    with pytest.raises(ProofError, match="outside"):
        whole.on(SQUARE)


def arcs(function, halvings=2):
    edges = [[edge] for edge in SQUARE.edges]
    for _ in range(halvings):
        edges = [[half for piece in edge for half in piece.cut()] for edge in edges]
    return [[Arc(piece, (), function(piece.ball())) for piece in edge] for edge in edges]


def test_the_winding_number():
    assert [winding(SQUARE, arcs(f)) for f in (lambda z: z * z, lambda z: z + 3, lambda z: 1 / z)] == [2, 0, -1]
    for region, edges, cause in (
        (SQUARE, arcs(lambda z: z - 1), "vanish"),
        (SQUARE, arcs(lambda z: z * arb("nan")), "vanish"),
        (SQUARE, [edge[1:] for edge in arcs(lambda z: z)], "halving"),
        (SQUARE, arcs(lambda z: z)[:3], "four edges"),
        (SEGMENT, [[]] * 4, "interior"),
        (SQUARE.edges[1], [[]] * 4, "interior"),
    ):
        with pytest.raises(ProofError, match=cause):
            winding(region, edges)


def side(point=0, dimension=1, seen=None):
    return Stub(point=S(point), dimension=dimension, subspace=lambda box, _: seen is None or seen.append(box))


def test_a_cover_reaches_beyond_its_region():
    seen = []
    count.check_cover(side(seen=seen), SQUARE, [(SQUARE, None)])
    assert spans(seen[0].real, 0, 1 + arb(SQUARE.radius) / 64)
    for region, cell in ((SEGMENT, SEGMENT), (SQUARE.edges[1], SQUARE.edges[1]), (SQUARE, SQUARE.cut()[0])):
        with pytest.raises(ProofError, match=r"interior|gap"):
            count.check_cover(side(), region, [(cell, None)])


def test_the_parts_of_an_evans_function_must_fit():
    def evans(right, cells=((SQUARE, None),)):
        return Evans(pencil([["0"] * 2] * 2), SQUARE, (side(), right), [cells] * 2, [], NODES, [])

    assert evans(side()).minors.region == SQUARE
    for given, cause in (([side(0, 2)], "dimensions"), ([side(1)], "legs"), ([side(), ()], "gap")):
        with pytest.raises(ProofError, match=cause):
            evans(*given)

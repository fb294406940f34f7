"""The lemma on interpolation, against functions whose derivatives are known."""

import random
from itertools import product
from math import factorial

import pytest
from flint import acb, arb

from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.interpolation import Axis, Interpolant

SQUARE = acb(arb(0, 1), arb(0, 1))


@pytest.mark.parametrize("seed", range(20))
def test_derivatives_of_a_function_with_a_pole_just_outside(seed):
    rng = random.Random(seed)
    with working(200):
        centre, radius = acb(rng.uniform(-3, 3), rng.uniform(-3, 3)), arb(rng.uniform(0.1, 3))
        pole = centre + radius * 1.25 * acb(rng.uniform(0, 2)).exp_pi_i()

        def near():
            return centre + radius * acb(rng.uniform(-0.3, 0.3), rng.uniform(-0.3, 0.3))

        nodes = [near() for _ in range(rng.randint(1, 9))]
        f = Interpolant([Axis(centre, radius, nodes)], [[1 / (pole - z)] for z in nodes], [SQUARE * 4 / radius])
        for order in range(4):
            z = near()
            (found,) = f.over([z + SQUARE * radius / 1000], [order])
            assert found.is_finite()
            assert found.contains(factorial(order) / (pole - z) ** (order + 1))


@pytest.mark.parametrize("order", range(4))
def test_the_remainder_is_attained_by_a_function_that_vanishes_at_the_nodes(order):
    with working(200):
        nodes = [arb(k) / 2**20 for k in (-1, 0, 1)]
        f = Interpolant([Axis(arb(0), arb(1), nodes)], [[arb(0)]] * 3, [arb(0, 1.001)])
        z, h = arb(1) / 64, nodes[2]
        true = [z**3 - h * h * z, 3 * z * z - h * h, 6 * z, arb(6)][order]
        assert true < f.errors([z], [order])[0] < 1.1 * true


def test_a_mixed_derivative_in_two_variables():
    with working(200):
        first, second = ([arb(k) / 500 + c for k in range(-n, n + 1)] for c, n in ((1, 3), (2, 4)))
        values = [[(a * b).exp(), a - b] for a, b in product(first, second)]
        crude = [((SQUARE + 1) * (SQUARE / 2 + 2)).exp(), 2 * SQUARE - 1]
        f = Interpolant([Axis(arb(1), arb(1), first), Axis(arb(2), arb(0.5), second)], values, crude)
        mixed, zero = f.over([arb(1), arb(2)], [1, 1])
        assert mixed.rad() < 1e-8 > zero.rad()
        assert mixed.contains(3 * arb(2).exp())
        assert zero.contains(0)


@pytest.mark.parametrize(
    ("nodes", "values", "crude", "point"),
    [([0, 0], 2, 1, 0), ([0, 1], 2, 1, 0), ([0, 0.5], 1, 1, 0), ([0, 0.5], 2, "nan", 0), ([0, 0.5], 2, 1, 1)],
)
def test_hypotheses_are_checked(nodes, values, crude, point):
    with pytest.raises(ProofError), working(64):
        Interpolant([Axis(arb(0), arb(1), [*map(arb, nodes)])], [[arb(1)]] * values, [arb(crude)]).over([arb(point)])

"""One member of a family of solutions, the same for every tail. See docs/theory.md, "Pinning a solution"."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.levinson import Family, disc


class NotPinned(ProofError):
    """The conditions that pin a solution could not be solved. More precision may help."""


@dataclass(frozen=True)
class Member:
    """Y(origin) = matrix * factor, and |eta(x)| <= error weight(x) / weight(X) on the half-line."""

    family: Family
    origin: fmpq
    matrix: acb_mat
    factor: acb_mat
    error: arb_mat


def _columns(matrix: acb_mat, chosen: Sequence[int]) -> acb_mat:
    return acb_mat([[row[j] for j in chosen] for row in matrix.tolist()])


def _solve(matrix: acb_mat, right: acb_mat) -> acb_mat:
    solution = matrix.solve(right, nonstop=True)
    if not all(entry.is_finite() for entry in solution.entries()):
        raise NotPinned("the solution is not unique, and the conditions that pick one are not proved to be solvable")
    return solution


def member(family: Family, base: fmpq, inward: arb_mat | acb_mat | None) -> Member:
    """Return the member for which the `smaller` components of H Y vanish at the base.

    `inward` is the transition matrix from X to the base. A family of one does not need it, and its origin is then X.
    """
    start, smaller = family.bounds.line.start, family.smaller
    vector, gauge = family.parts(arb(start))
    if inward is not None:
        vector, gauge = inward * vector, inward * gauge
    others = [j for j in range(gauge.ncols()) if j not in smaller]
    free, error = _columns(gauge, others), family.growth * family.forcing
    if smaller:
        if inward is None:
            raise NotPinned("a solution that is not unique needs the steps to the point that pins it")
        rows = family.bounds.remainder.frame.inverse
        pins = acb_mat([[entry.at(arb(base)) for entry in rows[j]] for j in smaller])
        small = _columns(gauge, smaller)
        # The pins say sigma = -offset - coupling * eta_others, and the theorem eta_others = shift + slope * sigma.
        offset, coupling = _solve(pins * small, pins * vector), _solve(pins * small, pins * free)
        shift = acb_mat([[disc(error[i, 0])] for i in others])
        slope = acb_mat([[disc(family.growth[i, j]) for j in smaller] for i in others])
        sigma = dict(zip(smaller, _solve(coupling * slope + 1, offset + coupling * shift).entries(), strict=True))
        error += family.growth * arb_mat([[sigma.get(j, acb(0)).abs_upper()] for j in range(gauge.ncols())])
        vector, free = vector - small * offset, free - small * coupling
    matrix = acb_mat([first + rest for first, rest in zip(vector.tolist(), free.tolist(), strict=True)])
    factor = acb_mat([[acb(1)], *([disc(error[j, 0])] for j in others)])
    return Member(family, start if inward is None else base, matrix, factor, error)

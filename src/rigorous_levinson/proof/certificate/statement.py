"""What a certificate proves, in sentences that can be set as text or as LaTeX."""

from dataclasses import dataclass

from rigorous_levinson.balls.convert import Bounds
from rigorous_levinson.balls.printing import Enclosure


@dataclass(frozen=True)
class Term:
    """Text from a certificate, and what it was read as: a sympy object, System, End or Box. With None it is a name."""

    text: str
    value: object = None


@dataclass(frozen=True)
class Box:
    """The value of a term that names a rectangle in the complex plane."""

    real: Bounds
    imag: Bounds


@dataclass(frozen=True)
class Claimed:
    """An enclosure under `claim`."""

    enclosure: Enclosure

    @property
    def text(self) -> str:
        real, imag = (f"[{', '.join(self.enclosure[part])}]" for part in ("re", "im"))
        return real if imag == "[0, 0]" else f"{real} + {imag}i"


@dataclass(frozen=True)
class Sentence:
    """Fixed words, with mathematics between dollar signs and {} for each term. Only terms hold text from a file.

    In mathematics, `->`, `<=`, `>=`, `!=`, `~`, `in`, `oo`, `lambda`, `Re` and `Im` become symbols in LaTeX.
    """

    template: str
    terms: tuple[Term | Claimed, ...]

    def text(self, *, numbers: bool = True) -> str:
        """Without `numbers`, an enclosure is only referred to, so that it stands once in a certificate."""
        texts = (t.text if numbers or isinstance(t, Term) else "[as claimed]" for t in self.terms)
        return self.template.replace("$", "").format(*texts)


def sentence(template: str, *terms: Term | Claimed | int) -> Sentence:
    """Make a sentence.

    >>> sentence("${}$ has {} zeros.", Term("y"), 2).text()
    'y has 2 zeros.'
    """
    return Sentence(template, tuple(Term(str(t), t) if isinstance(t, int) else t for t in terms))


@dataclass(frozen=True)
class Proved:
    """With the objects that `hypotheses` define, the `claims` hold if the `assumptions`, which are unchecked, do."""

    hypotheses: tuple[Sentence, ...]
    claims: tuple[Sentence, ...]
    assumptions: tuple[Sentence, ...] = ()

    def words(self) -> list[str]:
        """Return what stands under `statement`. The wording belongs to the format, so it can never change."""
        assumed = [f"Assumed, and not checked: {line.text(numbers=False)}" for line in self.assumptions]
        before, after = ([line.text(numbers=False) for line in part] for part in (self.hypotheses, self.claims))
        return [*before, *assumed, *after]

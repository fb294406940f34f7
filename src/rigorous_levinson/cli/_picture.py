"""The options --plot and --plot-range."""

from collections.abc import Callable
from dataclasses import dataclass

from ..display.canvas import check_picture, write_picture
from ..errors import InputError
from ..problem.read import Parameters
from ._options import reading
from ._output import say


@dataclass(frozen=True)
class Picture:
    """The file of a picture, and its range if the user gave one."""

    file: str
    span: tuple[float, float] | None

    @classmethod
    def read(cls, file: str | None, span: str | None = None, parameters: Parameters = None) -> "Picture | None":
        """Read the options. Bad ones fail before any work is done, and so does a missing matplotlib."""
        if file is None:
            if span is not None:
                raise InputError("--plot-range needs --plot FILE")
            return None
        from ..solutions.picture import read_span

        with reading("--plot"):
            check_picture(file)
        with reading("--plot-range"):
            return cls(file, read_span(span, None, parameters))

    def write(self, draw: Callable[..., object], as_json: bool) -> None:
        """Save what `draw(ax=...)` draws, and say so."""
        write_picture(self.file, draw)
        say(f"\nPicture: {self.file}", as_json=as_json)

"""A progress bar in a Jupyter cell whose work has taken two seconds. It is plain HTML, so it needs no widgets."""

import sys
import threading
import time
from html import escape
from typing import Any

DELAY = 2.0
_REFRESH = 0.25  # seconds


class _Bar:
    """The bar of the cell that is running. It is taken away when the cell ends, however that happens."""

    def __init__(self, shell: Any) -> None:
        self.shell, self.start = shell, time.monotonic()
        self.due, self.shown = self.start + DELAY, False
        shell.events.register("post_execute", self.close)

    def update(self, stage: str, done: float, total: float) -> None:
        if (now := time.monotonic()) < self.due:
            return
        self.due, label = now + _REFRESH, f"{stage}, {now - self.start:.0f} s"
        share = f' value="{min(max(done / total, 0), 1):.3f}"' if total > 0 else ""
        self._publish({"text/html": f'<progress max="1"{share}></progress> {escape(label)}', "text/plain": label})

    def _publish(self, data: dict[str, str]) -> None:
        self.shell.display_pub.publish(data, transient={"display_id": f"bar-{self.start}"}, update=self.shown)
        self.shown = True

    def close(self) -> None:
        _bars.clear()
        self.shell.events.unregister("post_execute", self.close)
        if self.shown:
            self._publish({"text/plain": ""})


_bars: list[_Bar] = []


def show(stage: str, done: float, total: float) -> None:
    """Move the bar, if this is the main thread of a Jupyter kernel."""
    if "ipykernel" not in sys.modules:
        return
    from multiprocessing import parent_process

    if threading.current_thread() is not threading.main_thread() or parent_process() is not None:
        return
    if not _bars:
        shell = sys.modules["IPython"].get_ipython()
        if getattr(shell, "kernel", None) is None:
            return
        _bars.append(_Bar(shell))
    _bars[0].update(stage, done, total)

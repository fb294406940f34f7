"""Draw docs/images/airy.png, the picture in the README."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import rigorous_levinson as rl

airy = rl.solve("y'' = x y", like="exp(-2 x^(3/2)/3) / (2 sqrt(pi) x^(1/4))", digits=30)
figure, data = Figure(figsize=(7.2, 4.2), layout="constrained"), io.BytesIO()
axes = airy.plot(-15, 5, ax=figure)
axes.set_title(r"Airy's function: $y'' = xy$, with $y \sim e^{-2x^{3/2}/3} / (2\sqrt{\pi}\,x^{1/4})$ as $x \to \infty$")
axes.title.set_fontsize(11)
figure.savefig(data, dpi=110)
Image.open(data).convert("RGB").quantize(64).save(Path(__file__).parent.parent / "docs/images/airy.png", optimize=True)

"""Count the lines of the trusted layers, in all and without blank lines, comments and docstrings."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent / "src" / "rigorous_levinson"


def count(path):
    text = path.read_text()
    lines = text.splitlines()
    strings = (n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Expr) and isinstance(n.value, ast.Constant))
    prose = {k for node in strings for k in range(node.lineno, node.end_lineno + 1)}
    return len(lines), sum(k not in prose and line.strip()[:1] not in ("", "#") for k, line in enumerate(lines, 1))


if __name__ == "__main__":
    layers = {f"`{name}/`": list((PACKAGE / name).rglob("*.py")) for name in ("balls", "problem", "proof")}
    layers |= {"trusted, in all": sum(layers.values(), []), "the whole package": list(PACKAGE.rglob("*.py"))}
    print("| Layer | files | lines | lines of code |\n|---|--:|--:|--:|")
    for name, paths in layers.items():
        print(
            f"| {name} | {len(paths)} |", " | ".join(f"{sum(c):,}" for c in zip(*map(count, paths), strict=True)), "|"
        )

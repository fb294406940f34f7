"""CPU time to solve and to verify, each in a process of its own. Usage: python benchmarks/certificates.py"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

PROBLEMS = {
    "third order": ["y''' - x^2*y'' - x*y' + y = 0", "--like=1/x", "--at=0"],
    "Airy": ["y'' = x y", "--mode=0", "--at=0", "--at=-10"],
    "Bessel K": ["x^2 y'' + x y' = (x^2 + 1/9) y", "--mode=0", "--at=1"],
    "sixth order": ["y^(6) = x^2 y", "--mode=0", "--at=0"],
}


def seconds(*arguments: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-m", "rigorous_levinson", *arguments], capture_output=True, check=True)
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def main() -> None:
    print("| Problem | Digits | solve | verify | File |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "proof.json")
        for name, digits in [*((name, 50) for name in PROBLEMS), ("third order", 1000)]:
            solve = ["solve", *PROBLEMS[name], f"--digits={digits}"]
            seconds(*solve, f"--certificate={file}")
            times = [min(seconds(*command) for _ in range(2)) for command in (solve, ["verify", str(file)])]
            print(f"| {name} | {digits} | {times[0]:.1f} s | {times[1]:.1f} s | {file.stat().st_size // 1000} kB |")


if __name__ == "__main__":
    main()

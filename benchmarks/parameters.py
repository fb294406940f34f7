"""Print how much wider than the true range an enclosure is, for parameters in ranges, and the CPU time it takes."""

import time
from itertools import product

import mpmath as mp

import rigorous_levinson as rl

WEBER = "y'' = (x^2/4 + a) y", "exp(-x^2/4) x^(-a - 1/2)"
BESSEL = "x^2 y'' + x y' = (k^2 x^2 + nu^2) y", "sqrt(pi/(2 k x)) exp(-k x)"
COULOMB = "y'' + (1 - 2 eta/x) y = 0", "sin(x - eta log(2x) + arg(gamma(1 + I eta)))"
HANKEL = "x^2 y'' + x y' + (k^2 x^2 - 1/9) y = 0", "sqrt(2/(pi k x)) exp(I (k x - 5 pi/12))"

CASES = [
    ("U(a, 0)", WEBER, 0, {"a": "0.99..1.01"}, lambda a: mp.pcfu(a, 0)),
    ("U(a, 0)", WEBER, 0, {"a": "-3..3"}, lambda a: mp.pcfu(a, 0)),
    ("K_nu(k)", BESSEL, 1, {"k": "1", "nu": "0.3..0.7"}, lambda k, nu: mp.besselk(nu, k)),
    ("K_nu(k)", BESSEL, 1, {"k": "0.5..5", "nu": "0"}, lambda k, nu: mp.besselk(nu, k)),
    ("K_nu(k)", BESSEL, 1, {"k": "0.9..1.1", "nu": "0.3..0.4"}, lambda k, nu: mp.besselk(nu, k)),
    ("Coulomb F_0(eta, 1)", COULOMB, 1, {"eta": "0.5..0.6"}, lambda eta: mp.coulombf(0, eta, 1)),
    ("Re of Hankel's H_(1/3)(k)", HANKEL, 1, {"k": "0.99..1.01"}, lambda k: mp.hankel1(mp.mpf(1) / 3, k)),
]


def samples(text: str, count: int) -> list[mp.mpf]:
    low, _, high = text.partition("..")
    return mp.linspace(mp.mpf(low), mp.mpf(high), count) if high else [mp.mpf(low)]


def main() -> None:
    print("| Function | Parameters | Width over the range | Seconds |\n|---|---|---|---|")
    for name, (equation, like), x, parameters, truth in CASES:
        start = time.process_time()
        found = rl.solve(equation, like=like, parameters=parameters)(x)[0].real
        seconds = time.process_time() - start
        count = 201 if len(parameters) == 1 else 11
        values = [float(mp.re(truth(*point))) for point in product(*(samples(p, count) for p in parameters.values()))]
        if not all(found.contains(value) for value in values):
            raise SystemExit(f"{name} misses a value")
        ranges = ", ".join(f"{key} = {text}" for key, text in parameters.items())
        print(f"| {name} | {ranges} | {2 * float(found.rad()) / (max(values) - min(values)):.3f} | {seconds:.1f} |")


if __name__ == "__main__":
    main()

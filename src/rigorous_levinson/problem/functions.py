"""The constants and functions that text may name."""

import sympy

from .. import limits

CONSTANTS = {
    **dict.fromkeys(("pi", "Pi"), sympy.pi),
    **dict.fromkeys(("e", "E"), sympy.E),
    **dict.fromkeys(("i", "I"), sympy.I),
    **dict.fromkeys(("oo", "inf", "Inf", "infinity", "Infinity"), sympy.oo),
    **dict.fromkeys(("True", "true", "otherwise"), sympy.true),
    **dict.fromkeys(("False", "false"), sympy.false),
    **{name: getattr(sympy, name) for name in ("EulerGamma", "Catalan", "GoldenRatio")},
}
# The writer needs these names, so they cannot be parameters. E, e and i can.
RESERVED = frozenset({"pi", "I", "oo", "True", "False", "EulerGamma", "Catalan", "GoldenRatio"})

_CIRCULAR = [stem + end for stem in ("sin", "cos", "tan", "cot", "sec", "csc") for end in ("", "h")]
_ALIASES = {
    **{prefix + name: "a" + name for name in _CIRCULAR for prefix in ("arc", "ar") if prefix == "arc" or "h" in name},
    **{"ln": "log", "√": "sqrt", "cosec": "csc", "cosech": "csch", "sgn": "sign", "ceil": "ceiling"},
    **{"ai": "airyai", "bi": "airybi", "derivative": "diff", "rootof": "CRootOf", "rf": "RisingFactorial"},
}
_SMOOTH = [*_CIRCULAR, *("a" + name for name in _CIRCULAR), "exp", "log", "sqrt", "cbrt"]
ELEMENTARY = frozenset({*_SMOOTH, "ln", *(name for name in _ALIASES if name.startswith("ar"))})

# Each name is sympy's, with the least and the most arguments.
BROKEN = {"Abs": (1, 1), "sign": (1, 1), "Heaviside": (1, 2), "Max": (1, 20), "Min": (1, 20)}
PARTS = dict.fromkeys(("re", "im", "arg", "conjugate", "floor", "ceiling"), (1, 1))
SPECIAL = {
    **dict.fromkeys(("gamma", "loggamma", "factorial", "erf", "erfc", "erfi", "fresnels", "fresnelc", "sinc"), (1, 1)),
    **dict.fromkeys(("Ei", "Si", "Ci", "Shi", "Chi", "li", "elliptic_k"), (1, 1)),
    **dict.fromkeys(("airyai", "airybi", "airyaiprime", "airybiprime"), (1, 1)),
    **dict.fromkeys(("besselj", "bessely", "besseli", "besselk", "hankel1", "hankel2", "legendre", "hermite"), (2, 2)),
    **dict.fromkeys(("binomial", "RisingFactorial", "beta", "polygamma", "uppergamma", "lowergamma"), (2, 2)),
    **dict.fromkeys(("expint", "polylog", "atan2"), (2, 2)),
    **dict.fromkeys(("harmonic", "dirichlet_eta", "erfinv"), (1, 1)),
    **dict.fromkeys(("chebyshevt", "chebyshevu", "laguerre", "elliptic_f"), (2, 2)),
    **dict.fromkeys(("assoc_laguerre", "assoc_legendre", "gegenbauer", "lerchphi"), (3, 3)),
    **dict.fromkeys(("zeta", "elliptic_e", "LambertW"), (1, 2)),
    **{"elliptic_pi": (2, 3), "jacobi": (4, 4)},
}
FORMS = {"diff": (1, 201), "Piecewise": (1, 1000), "CRootOf": (2, 2), "hyper": (3, 3), "Matrix": (1, 1)}
FORMS["root_near"] = (4, limits.ROOT_DEGREE + 2)
CONDITIONS = {"Eq": (2, 2), "Ne": (2, 2), "ITE": (3, 3)}
ARGUMENTS = {
    **dict.fromkeys(_SMOOTH, (1, 1)),
    **{"log": (1, 2), "root": (2, 2), "Rational": (2, 2), "digamma": (1, 1)},
    **BROKEN,
    **PARTS,
    **SPECIAL,
    **FORMS,
    **CONDITIONS,
}
_BY_LOWER_CASE = {name.lower(): name for name in ARGUMENTS} | _ALIASES


def function_name(name: str) -> str | None:
    """sympy's name for a function, or None. Case is free, except in names that could be a product or a Greek letter.

    >>> function_name("ArcTan"), function_name("BesselK"), function_name("ai"), function_name("Ai")
    ('atan', 'besselk', None, 'airyai')
    """
    if name in ARGUMENTS:
        return name
    if name in ("ai", "bi", "ei", "si", "ci", "chi", "eq", "ne", "Li"):
        return None
    return _BY_LOWER_CASE.get(name.lower())

"""The functions that the reader knows by name."""

import re
from collections.abc import Callable

import sympy as sp

from predprey_sym.notation.arithmetic import Refusal, power, reciprocal, scalar

# SymPy writes these functions out at whole numbers, which takes too long at large ones.
_LARGEST_WRITTEN_OUT = 30

_Build = Callable[..., sp.Expr]


def _held(function: type[sp.Function]) -> _Build:
    def build(*arguments: sp.Expr) -> sp.Expr:
        numbers = [abs(argument) for argument in arguments if argument.is_Rational]
        small = all(max(number.p, number.q) <= _LARGEST_WRITTEN_OUT for number in numbers)
        return function(*arguments, evaluate=small and len(numbers) == len(arguments))

    return build


def _named(names: str, **by_count: _Build) -> dict[str, dict[int, _Build]]:
    return dict.fromkeys(names.split(), {("one", "two", "three").index(key) + 1: f for key, f in by_count.items()})


def _logarithm(value: sp.Expr, base: sp.Expr) -> sp.Expr:
    return sp.log(value) * reciprocal(sp.log(base))


TRIGONOMETRIC = [name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")]
_FUNCTIONS: dict[str, dict[int, _Build]] = {
    **{name: {1: getattr(sp, name)} for name in TRIGONOMETRIC},
    **{prefix + name: {1: getattr(sp, f"a{name}")} for name in TRIGONOMETRIC for prefix in ("a", "ar", "arc")},
    **_named("exp Exp", one=lambda x: power(sp.E, x)),
    **_named("log ln Log", one=sp.log, two=_logarithm),
    **_named("log10 lg", one=lambda x: _logarithm(x, 10)),
    **_named("log2", one=lambda x: _logarithm(x, 2)),
    **_named("log1p", one=lambda x: sp.log(1 + x)),
    **_named("expm1", one=lambda x: power(sp.E, x) - 1),
    **_named("sqrt Sqrt", one=lambda x: power(x, sp.S.Half)),
    **_named("cbrt", one=lambda x: power(x, sp.Rational(1, 3))),
    **_named("pow", two=power),
    **_named("abs Abs", one=lambda x: sp.Abs(x, evaluate=x.is_Rational)),
    **_named("sign sgn", one=lambda x: sp.sign(x, evaluate=x.is_Rational)),
    **_named("floor", one=lambda x: sp.floor(x, evaluate=x.is_Rational)),
    **_named("ceil ceiling", one=lambda x: sp.ceiling(x, evaluate=x.is_Rational)),
    **_named("Re", one=lambda x: sp.re(x, evaluate=False)),
    **_named("Im", one=lambda x: sp.im(x, evaluate=False)),
    **_named("atan2", two=_held(sp.atan2)),
    **_named("erf", one=sp.erf),
    **_named("erfc", one=sp.erfc),
    **_named("erfi", one=sp.erfi),
    **_named("Ei", one=sp.Ei),
    **_named("li", one=sp.li),
    **_named("Si", one=sp.Si),
    **_named("Ci", one=sp.Ci),
    **_named("expint", two=_held(sp.expint)),
    **_named("Gamma", one=_held(sp.gamma), two=_held(sp.uppergamma)),
    **_named("gamma", one=_held(sp.gamma), two=_held(sp.lowergamma)),
    **_named("lowergamma", two=_held(sp.lowergamma)),
    **_named("uppergamma", two=_held(sp.uppergamma)),
    **_named("psi digamma", one=lambda x: _held(sp.polygamma)(sp.S.Zero, x), two=_held(sp.polygamma)),
    **_named("polygamma", two=_held(sp.polygamma)),
    **_named("LambertW lambertw", one=sp.LambertW, two=_held(sp.LambertW)),
    **_named("Beta", two=_held(sp.beta), three=lambda x, a, b: sp.betainc(a, b, 0, x)),
    **_named("zeta", one=_held(sp.zeta), two=_held(sp.zeta)),
    **_named("polylog", two=lambda s, z: sp.polylog(s, z, evaluate=False)),
    **_named("lerchphi", three=_held(sp.lerchphi)),
    **_named("factorial", one=_held(sp.factorial)),
    **_named("factorial2", one=_held(sp.factorial2)),
    **_named("binomial", two=_held(sp.binomial)),
    **_named("rf", two=_held(sp.rf)),
}
_OF_LISTS = {"max": sp.Max, "Max": sp.Max, "min": sp.Min, "Min": sp.Min}
_OF_MATRICES = {"det": "det", "tr": "trace", "Tr": "trace", "trace": "trace"}
_HYPERGEOMETRIC = re.compile(r"hyp(\d)f(\d)")
FUNCTION_NAMES = frozenset({*_FUNCTIONS, *_OF_LISTS, *_OF_MATRICES, "hyper", "hyp2f1", "hyp1f1", "hyp0f1", "Li"})

# Letters that name a function only before its arguments: the function, and how many arguments it then has.
_LETTERS = {
    "Gamma": ("Gamma", (1, 2)),
    "gamma": ("gamma", (2,)),
    "psi": ("psi", (1, 2)),
    "Psi": ("psi", (1,)),
    "zeta": ("zeta", (1, 2)),
    "Phi": ("lerchphi", (3,)),
    "B": ("Beta", (2, 3)),
    "F": ("hyp2f1", (4,)),
    "M": ("hyp1f1", (3,)),
    "W": ("LambertW", (1,)),
    "W0": ("LambertW", (1,)),
}


def letter_function(name: str, count: int) -> _Build | None:
    """The special function that a name such as W, E_1 or psi_1 stands for before so many arguments."""
    if name in _LETTERS and count in _LETTERS[name][1]:
        return lambda *arguments: apply(_LETTERS[name][0], list(arguments))
    if name == "W_-1" and count == 1:
        return lambda x: apply("LambertW", [x, sp.S.NegativeOne])
    if count == 1 and (match := re.fullmatch(r"(E|psi)(\d)", name)):
        return lambda x: apply("expint" if match[1] == "E" else "polygamma", [sp.Integer(match[2]), x])
    if count == 1 and re.fullmatch("E_[nmp]", name):
        return lambda x: apply("expint", [sp.Symbol(name[2]), x])
    return None


def apply(name: str, arguments: list[sp.Basic]) -> sp.Expr:
    if name in _OF_MATRICES:
        matrix = arguments[0]
        if len(arguments) > 1 or not isinstance(matrix, sp.MatrixBase) or not matrix.is_square or matrix.rows > 5:
            raise Refusal(f"{name} can be read only of a small square matrix that is written out")
        return matrix.det(method="laplace") if _OF_MATRICES[name] == "det" else matrix.trace()
    if name == "hyper" and [isinstance(argument, sp.Tuple) for argument in arguments][2:] == [False]:
        above, below = ([*part] if isinstance(part, sp.Tuple) else [part] for part in arguments[:2])
        return apply(f"hyp{len(above)}f{len(below)}", [*above, *below, arguments[2]])
    values = [scalar(argument) for argument in arguments]
    if name in _OF_LISTS and len(values) > 1:
        return _OF_LISTS[name](*values, evaluate=False)
    if match := _HYPERGEOMETRIC.fullmatch(name):
        p, q = int(match[1]), int(match[2])
        if len(values) != p + q + 1:
            raise Refusal(f"{p}F{q} takes {p + q + 1} arguments, not {len(values)}")
        return sp.hyper(values[:p], values[p:-1], values[-1])
    if len(values) not in _FUNCTIONS.get(name, ()):
        raise Refusal(f"{name} cannot be read with {len(values)} argument{'s' * (len(values) > 1)}")
    return _FUNCTIONS[name][len(values)](*values)

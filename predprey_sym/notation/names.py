r"""How a printed name becomes a symbol's name, and back.

| Printed | Name | Printed | Name |
| `A_0`, `k_{12}` | `A0`, `k12` | `\bar x_0`, `\mathcal{R}_0` | `xbar0`, `Rcal0` |
| `\nu`, `\lambda_1` | `nu`, `lambda1` | `x^*`, `x_1^\star`, `k'` | `x_star`, `x1_star`, `k_prime` |
| `t_{\min}`, `L_\infty` | `t_min`, `L_infty` | `N_S^0`, `x^{\max}` | `N_S__0`, `x__max` |
| `\mathrm{ABC}`, `[S]_0` | `ABC`, `[S]0` | `A_L` | `AL` |
"""

import re

_LOWER_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi"
_UPPER_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = frozenset(f"{_LOWER_GREEK} chi psi omega {_UPPER_GREEK} ell".split())

# The ending that an accent or a font gives to a name, and the command that prints it.
ACCENTS = {
    "bar": "bar",
    "hat": "hat",
    "tilde": "tilde",
    "check": "check",
    "vec": "vec",
    "cal": "mathcal",
    "bold": "boldsymbol",
}
_MARKS = {"star": "*", "dagger": r"\dagger", "prime": r"\prime"}
_SCRIPT_COMMANDS = GREEK | {"infty", "min", "max", "pm", "mp"}
_JOINED = {"A_L": "AL"}

_NAME = re.compile(
    r"(?P<base>\[\w+\]|[^\W\d_]+)(?P<digits>\d*)(?:_(?P<sub>[^_]+(?:_[^_]+)*?))??"
    r"(?P<marks>(?:_(?:star|dagger|prime))*)(?:__(?P<sup>[^_]+))?",
    re.ASCII,
)
_ACCENTED = re.compile(rf"(.+)({'|'.join(ACCENTS)})")


def join_name(base: str, subscript: str = "", marks: tuple[str, ...] = (), superscript: str = "") -> str:
    """The name of a base with its scripts."""
    name = base + ("_" if subscript and (not subscript.isdigit() or base[-1].isdigit()) else "") + subscript
    name = _JOINED.get(name, name) + "".join(f"_{mark}" for mark in marks)
    return f"{name}__{superscript}" if superscript else name


def latex_name(name: str) -> str:
    """LaTeX that the reader reads back as this name. Put it in braces before a power if it holds a `^`."""
    for apart, joined in _JOINED.items():
        name = re.sub(rf"^{joined}(?=$|_star|_dagger|_prime|__)", apart, name)
    match = _NAME.fullmatch(name)
    if not match:
        return rf"\mathrm{{{re.sub('[^A-Za-z0-9]', '', name)}}}"
    base, digits, sub, marks, sup = match.groups("")
    if digits and sub:
        base, digits = base + digits, ""
    lower = digits or _script(sub)
    upper = "".join(_MARKS[mark] for mark in marks.split("_")[1:])
    if sup:
        upper += " " * bool(upper) + (
            rf"\mathrm{{{sup}}}" if sup.isalpha() and sup not in _SCRIPT_COMMANDS else _script(sup)
        )
    return _base(base) + (f"_{{{lower}}}" if lower else "") + (f"^{{{upper}}}" if upper else "")


def is_letter(base: str) -> bool:
    """Whether this is one Latin or Greek letter, with any accents."""
    accented = _ACCENTED.fullmatch(base)
    return len(base) == 1 or base in GREEK or bool(accented and is_letter(accented[1]))


def _base(base: str) -> str:
    if base in GREEK:
        return f"\\{base}"
    if len(base) == 1:
        return base
    if base.startswith("["):
        return rf"[\mathrm{{{base[1:-1]}}}]"
    if is_letter(base) and (accented := _ACCENTED.fullmatch(base)):
        return rf"\{ACCENTS[accented[2]]}{{{_base(accented[1])}}}"
    return rf"\mathrm{{{base}}}"


def _script(script: str) -> str:
    def word(match: re.Match[str]) -> str:
        if match[0] in _SCRIPT_COMMANDS:
            return f"\\{match[0]}"
        return match[0] if len(match[0]) == 1 else rf"\mathrm{{{match[0]}}}"

    return re.sub("[A-Za-z]+", word, re.sub(r"[^A-Za-z0-9,+\-()/._]", "", script)).replace("_", r"\_")

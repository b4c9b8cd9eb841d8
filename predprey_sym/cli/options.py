"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from predprey_sym.errors import InputError
from predprey_sym.files import check_writable

Model = Annotated[
    str | None,
    Argument(metavar="MODEL", help="A name from `predprey models`, or a model file: FILE.toml or FILE.toml:NAME."),
]
Prey = Annotated[str | None, Option(metavar="FORMULA", help="Your own prey x(t), in LaTeX or plain text.")]
PreyRate = Annotated[str | None, Option(metavar="FORMULA", help="Your own prey, as its rate x' = f(x).")]
Assume = Annotated[
    list[str] | None, Option(metavar="CONDITION", help="A condition on your prey's letters, such as 'A, k > 0'.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Give a parameter a value. Repeat it for each.")
]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", readable=False, help="Write to this file.")]
Format = Annotated[
    str | None,
    Option(metavar="NAME", help="text, latex, markdown, html or json. Else the ending of -o decides, .pdf included."),
]
Fragment = Annotated[bool, Option("--fragment", help="Only the body, for \\input or for another page.")]
DerivationSeconds = Annotated[
    float, Option("--time-limit", metavar="SECONDS", help="The most time for deriving a formula or file of your own.")
]


def read_settings(settings: list[str] | None) -> dict[str, str]:
    """The text of each value that --set gives, by name. A name may be spelt as in a table's header: A_0 is A0."""
    values: dict[str, str] = {}
    for setting in settings or ():
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value or "=" in value:
            raise InputError(f"--set takes one name and its value, as in --set k=0.1, not '{setting}'.")
        if not (name.isascii() and name.isalnum()):
            from predprey_sym.numeric.tables import parameter_name

            name = parameter_name(name)
        if values.setdefault(name, value) != value:
            raise InputError(f"--set gives {name} two values, {values[name]} and {value}.")
    return values


def destination(output: Path | None, *inputs: Path | None) -> Path | None:
    """The file to write, or None for standard output. One that will not do is refused before any work is done."""
    if output is None or output in (Path("-"), Path("/dev/stdout")):
        return None
    check_writable(output, filter(None, inputs))
    return output

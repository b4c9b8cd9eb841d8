"""The functions of coupled equations: linear in the square roots, or with no closed form."""

import sympy as sp

from predprey_sym.derivation.record import RootForm
from predprey_sym.numeric.generation.calls import call
from predprey_sym.numeric.generation.frame import Frame

_ROOTS = (
    "The square roots of the populations obey a linear system, whose exact flow is evaluated. A population that "
    "reaches zero stays there, and the others go on without it."
)
_EQUATIONS = "There is no closed form. The equations are solved by Chebyshev collocation, to near rounding level."


def root_functions(frame: Frame, form: RootForm) -> tuple[str, list[str]]:
    """A sentence on the method, and the functions."""
    system = frame.system
    initial = dict(zip(system.states, map(frame.unfold, system.initial), strict=True))
    writer = frame.timed_writer()
    rows = [f"[{', '.join(map(writer.code, row))}]" for row in form.matrix.tolist()]
    writer.lines += [
        f"matrix = [{', '.join(rows)}]",
        f"forcing = [{', '.join(map(writer.code, form.forcing))}]",
        f"initial = [{', '.join(writer.code(call('sqrt', initial[state])) for state in form.states)}]",
    ]
    solve = frame.function(
        "roots_at(t, p)", writer, f"square_roots(matrix, forcing, initial, {writer.code(frame.elapsed)})"
    )
    roots = [sp.Symbol(f"root {index}") for index in range(len(form.states))]
    squares = {state: root**2 for state, root in zip(form.states, roots, strict=True)}
    values = squares | {state: frame.unfold(value).xreplace(squares) for state, value in form.others}
    # The square of a square root is not always the number itself.
    at_start = sp.Eq(system.time, frame.start, evaluate=False)
    populations = [call("where", at_start, initial[state], values[state]) for state in system.states]
    logarithms = [
        2 * call("log", roots[form.states.index(state)]) if state in squares else call("log", population)
        for state, population in zip(system.states, populations, strict=True)
    ]
    return _ROOTS, [*_outputs(frame, "roots", roots, populations, logarithms), solve]


def equation_functions(frame: Frame) -> tuple[str, list[str]]:
    """A state whose rate is a multiple of it is solved for as log(state / initial), so it cannot underflow."""
    system = frame.system
    unknowns = [sp.Symbol(f"unknown {index}") for index in range(len(system.states))]
    plain = dict(zip(system.trajectory, system.states, strict=True))
    populations, logarithms, rates, initial, floors = [], [], [], [], []
    for state, rate, outset, unknown in zip(system.states, system.rates, system.initial, unknowns, strict=True):
        rate, outset = frame.since_start(frame.unfold(rate).xreplace(plain)), frame.unfold(outset)
        relative = sp.Add(*(term / state for term in sp.Add.make_args(rate)))
        is_multiple = not relative.xreplace({state: sp.S.Zero}).has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.AccumBounds)
        populations.append(outset * sp.exp(unknown) if is_multiple else unknown)
        logarithms.append(call("log", outset) + unknown if is_multiple else call("log", unknown))
        rates.append(relative if is_multiple else rate)
        initial.append(sp.S.Zero if is_multiple else outset)
        floors.append("1" if is_multiple else "1e-290")
    rates = [rate.xreplace(dict(zip(system.states, populations, strict=True))) for rate in rates]
    writer = frame.writer({frame.elapsed: "elapsed"} | _spelling("state", unknowns))
    writer.expect(*rates)
    field = frame.function("rates(elapsed, state, p)", writer, [writer.code(rate) for rate in rates])
    lookout, helpers = frame.lookout(sp.Tuple(*rates), tuple(unknowns))
    writer = frame.timed_writer()
    writer.lines += [f"initial = [{', '.join(map(writer.code, initial))}]", f"floors = [{', '.join(floors)}]"]
    solution = f"solve_equations(rates, {lookout}, p, initial, floors, {writer.code(frame.elapsed)})"
    solve = frame.function("state_at(t, p)", writer, solution)
    return _EQUATIONS, [*_outputs(frame, "state", unknowns, populations, logarithms), solve, field, *helpers]


def _spelling(name: str, symbols: list[sp.Symbol]) -> dict[sp.Symbol, str]:
    return {symbol: f"{name}[{index}]" for index, symbol in enumerate(symbols)}


def _outputs(
    frame: Frame, name: str, unknowns: list[sp.Symbol], populations: list[sp.Expr], logarithms: list[sp.Expr]
) -> list[str]:
    """The prey is the first state and the predator the second."""
    outputs = {"prey": populations[:1], "predator": populations[1:2], "log_predator": logarithms[1:2]}
    functions = []
    for output, values in (outputs | {"populations": populations}).items():
        if values:
            writer = frame.writer({frame.system.time: "t"} | _spelling(name, unknowns))
            writer.lines.append(f"{name} = {name}_at(t, p)")
            codes = [writer.code(value) for value in values]
            functions.append(frame.function(f"{output}_at(t, p)", writer, codes[0] if output in outputs else codes))
    return functions

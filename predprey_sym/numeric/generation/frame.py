"""What the generated functions of one model have in common: its clock, its parameters and their range."""

import sympy as sp
from sympy.core.function import AppliedUndef

from predprey_sym.models.model import Model
from predprey_sym.numeric.generation.hazards import markers
from predprey_sym.numeric.generation.stable import Stabiliser
from predprey_sym.numeric.generation.writer import Writer

_LINE = 116


class Frame:
    def __init__(self, model: Model, fields: dict[sp.Symbol, str], exact: bool) -> None:
        assert model.context.system is not None
        self.system = model.context.system
        self.unfold = model.context.unfold
        self.start = self.unfold(self.system.start)
        self.fields = fields
        self.fixed = [value for _, value in model.fixed]
        self._exact = exact
        time = self.system.time
        # No name that the reader accepts has a space in it.
        self.elapsed = time if self.start == 0 else sp.Symbol("elapsed time")
        # A condition on the states, such as x(t) > 0, is no part of the range of the arguments.
        self.conditions = tuple(
            condition
            for condition in map(self.unfold, model.context.conditions)
            if condition.free_symbols and condition.free_symbols <= {time, *fields} and not condition.has(AppliedUndef)
        )
        self.stabiliser = Stabiliser(self.elapsed, tuple(c for c in self.conditions if not c.has(time)))

    def since_start(self, expression: sp.Basic) -> sp.Basic:
        """The expression in elapsed time, which is then subtracted once and exactly."""
        return self.unfold(expression).xreplace({self.system.time: self.start + self.elapsed})

    def writer(self, varying: dict[sp.Symbol, str] | None = None) -> Writer:
        """A writer for a function of t and p, or of other varying symbols and p."""
        varying = varying or {self.system.time: "t", self.elapsed: "t" if self.start == 0 else "elapsed"}
        return Writer({symbol: f"p.{field}" for symbol, field in self.fields.items()} | varying, varying, self._exact)

    def timed_writer(self) -> Writer:
        """A writer for a function of t and p in which elapsed time may be used."""
        writer = self.writer()
        if self.start != 0:
            writer.lines.append(f"elapsed = {writer.code(self.system.time - self.start)}")
        return writer

    def lookout(self, expression: sp.Basic, unknowns: tuple[sp.Symbol, ...] = ()) -> tuple[str, list[str]]:
        """The name of a function that warns of pulses in the expression, and its definition if it needs one."""
        found = markers(expression, self.elapsed, unknowns)
        if not found:
            return "smooth", []
        writer = self.writer({self.elapsed: "elapsed"})
        writer.expect(*found)
        for index, marker in enumerate(found):
            writer.lines.append(f"hidden = {'hidden | ' * (index > 0)}hides_feature({writer.code(marker)})")
        return "may_hide_pulse", [self.function("may_hide_pulse(elapsed, p)", writer, "hidden")]

    @staticmethod
    def function(header: str, writer: Writer, result: str | list[str]) -> str:
        if isinstance(result, list):
            joined = f"[{', '.join(result)}]"
            fits = len(f"return {joined}") <= _LINE
            result = joined if fits else "[\n" + "".join(f"        {part},\n" for part in result) + "    ]"
        return "\n    ".join([f"def {header}:", *writer.lines, f"return {result}"])

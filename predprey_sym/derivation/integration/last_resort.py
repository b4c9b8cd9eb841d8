"""SymPy's own `integrate`, for a term that no rule matches. Its answer is used only if it is real and checks."""

import sympy as sp

from predprey_sym import workers
from predprey_sym.derivation.integration.area import change_since_start, integral_from_start
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.working import equal
from predprey_sym.errors import PredpreyError
from predprey_sym.proof.decide import decide

_SECONDS = 4.0
# Real functions with no jumps. An antiderivative with tan in it, say, may be right between its poles and wrong across.
_SMOOTH = (sp.exp, sp.log, sp.sin, sp.cos, sp.atan, sp.asin, sp.sinh, sp.cosh, sp.tanh, sp.asinh) + (
    sp.erf,
    sp.erfc,
    sp.erfi,
    sp.Ei,
    sp.Si,
    sp.fresnels,
    sp.fresnelc,
    sp.gamma,
    sp.lowergamma,
)


def _ask_sympy(integrand: sp.Expr, time: sp.Symbol, positive: tuple[sp.Symbol, ...]) -> sp.Expr | None:
    """The antiderivative if it is smooth and visibly real. Runs in a worker."""
    signed = {
        symbol: sp.Symbol(symbol.name, **({"positive": True} if symbol in positive else {"real": True}))
        for symbol in integrand.free_symbols
    }
    try:
        found = sp.integrate(integrand.xreplace(signed), signed[time], conds="none")
    except Exception:  # It fails in many ways, and they all mean that it has no answer.
        return None
    if found.has(sp.Integral, sp.RootSum, sp.I, sp.nan, sp.zoo, sp.oo):
        return None
    if not all(isinstance(call, _SMOOTH) for call in found.atoms(sp.Function)):
        return None
    return found.xreplace({new: old for old, new in signed.items()})


def last_resort(draft: Draft, integrand: sp.Expr) -> sp.Expr | None:
    """The area under the integrand since the start."""
    time, written_out = draft.time, draft.unfold(integrand)
    positive = tuple(symbol for symbol in sorted(written_out.free_symbols, key=str) if draft.sign(symbol) == 1)
    try:
        found = workers.call(_ask_sympy, written_out, time, positive, seconds=_SECONDS)
    except PredpreyError:
        return None
    if found is None:
        return None
    area = change_since_start(draft, found)
    statement = equal(integral_from_start(draft, integrand), area)
    if area.has(sp.I, sp.nan, sp.zoo, sp.oo) or not decide(statement, draft.context).verdict.passed:
        return None
    draft.step("computer algebra", "No rule matches this term. SymPy's integrator gives", statement)
    return area

"""One check for each kind of claim."""

from predprey_sym.verification.kinds.base import Check
from predprey_sym.verification.kinds.events import EventCheck
from predprey_sym.verification.kinds.linearization import EigenvalueCheck, JacobianCheck
from predprey_sym.verification.kinds.rest_points import EquilibriumCheck
from predprey_sym.verification.kinds.stability import StabilityCheck
from predprey_sym.verification.kinds.statement import InvariantCheck, StatementCheck
from predprey_sym.verification.kinds.transform import TransformCheck

CHECKS: dict[str, type[Check]] = {
    "statement": StatementCheck,
    "minimum": EventCheck,
    "maximum": EventCheck,
    "inflection": EventCheck,
    "equilibrium": EquilibriumCheck,
    "jacobian": JacobianCheck,
    "eigenvalue": EigenvalueCheck,
    "stability": StabilityCheck,
    "transform": TransformCheck,
    "invariant": InvariantCheck,
}

import pytest
import sympy as sp

from predprey_sym.derivation.working import Working, equal
from predprey_sym.errors import DerivationError
from predprey_sym.proof.context import Context

a, b = sp.symbols("a b")


@pytest.fixture
def working():
    working = Working(Context())
    working.section("Only")
    return working


def test_a_step_is_decided_under_its_conditions_and_the_definitions(working):
    working.define("Let", (b, a**2))
    assert working.step("root", "Then", equal(sp.sqrt(b), a), conditions=[a > 0]).verdict == "proved"
    with pytest.raises(DerivationError, match="'root' failed its check"):
        working.step("root", "Then", equal(sp.sqrt(b), a))


def test_a_block_that_fails_leaves_nothing(working):
    with pytest.raises(DerivationError), working.all_or_nothing():
        working.define("Let", (b, a))
        working.step("wrong", "Then", equal(b, a + 1))
    assert working.sections == () and working.context == Context()

"""Antiderivatives, by the first rule that matches. The rules here reduce an integrand to simpler ones."""

from collections.abc import Callable

import sympy as sp
from sympy.simplify.fu import TR8

from predprey_sym.derivation.integration import formulas
from predprey_sym.derivation.integration.algebra import denest, factored, hide, linear, tidy
from predprey_sym.derivation.integration.area import differential_step
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.formulas import Found
from predprey_sym.derivation.integration.shapes import Phase, as_product, in_exponentials, in_one_decay
from predprey_sym.derivation.working import equal

Rule = Callable[[Draft, sp.Expr, sp.Symbol], Found | None]

_HIGHEST_DEGREE = 24
_MOST_TERMS = 40


def antiderivative(draft: Draft, integrand: sp.Expr, u: sp.Symbol, *, quiet: bool = False) -> sp.Expr | None:
    """An antiderivative, with its steps written to the draft; None if no rule leads to one."""
    constant, rest = integrand.as_independent(u, as_Add=False)
    if not integrand.has(u):
        return integrand * u
    for rule in RULES:
        if found := draft.attempt(rule, rest, u):
            whole = constant * found.antiderivative
            if not (quiet and found.obvious):
                draft.step(found.rule, found.sentence, equal(sp.Integral(integrand, u), whole))
            return whole
    return None


def _term_by_term(draft: Draft, integrand: sp.Expr, u: sp.Symbol) -> Found | None:
    if not integrand.is_Add or len(integrand.args) > _MOST_TERMS:
        return None
    total = sp.S.Zero
    for term in integrand.args:
        if (found := antiderivative(draft, term, u, quiet=True)) is None:
            return None
        total += found
    return Found(total, "term by term", "Integrating term by term,")


def _rewritten(draft: Draft, old: sp.Expr, new: sp.Expr, u: sp.Symbol, rule: str, sentence: str) -> Found | None:
    draft.step(rule, sentence, equal(old, new))
    rest = new.as_independent(u, as_Add=False)[1]
    if rest.is_Add:
        found = _term_by_term(draft, rest, u)
        return found and Found(new / rest * found.antiderivative, found.rule, found.sentence)
    single = antiderivative(draft, new, u, quiet=True)
    return None if single is None else Found(single, rule, "Therefore")


def _partial_fractions(draft: Draft, integrand: sp.Expr, u: sp.Symbol) -> Found | None:
    if not integrand.is_rational_function(u):
        return None
    hidden, restore = hide(integrand)
    if any(abs(power.exp) > _HIGHEST_DEGREE for power in hidden.atoms(sp.Pow)):
        return None
    denominator = sp.denom(sp.cancel(hidden))
    if any(sp.degree(factor, u) > 2 for factor, _ in sp.factor_list(denominator, u)[1]):
        return None
    parts = sp.apart(hidden, u).xreplace(restore)
    if parts == integrand or not (parts.is_Add or sp.count_ops(parts) < sp.count_ops(integrand)):
        return None
    if denominator.has(u):
        return _rewritten(draft, integrand, parts, u, "partial fractions", "In partial fractions,")
    if sp.denom(integrand).has(u):
        return _rewritten(draft, integrand, parts, u, "long division", "Long division leaves no remainder:")
    return _rewritten(draft, integrand, parts, u, "expansion", "Multiplied out,")


def _multiplied_out(draft: Draft, integrand: sp.Expr, u: sp.Symbol) -> Found | None:
    """Products of sums, and products of sines and cosines, as sums."""
    if integrand.is_Add or any(p.exp.is_Integer and p.exp > _HIGHEST_DEGREE for p in integrand.atoms(sp.Pow)):
        return None
    terms = [term for product in _distributed(integrand, u) for term in _single_waves(product, u)]
    if len(terms) == 1:
        return None
    return _rewritten(draft, integrand, sp.Add(*terms), u, "expansion", "Written as a sum,")


def _distributed(product: sp.Expr, u: sp.Symbol) -> list[sp.Expr]:
    terms = [sp.S.One]
    for factor in sp.Mul.make_args(product):
        base, count = factor.as_base_exp()
        if base.is_Add and base.has(u) and count.is_Integer and count > 0:
            for _ in range(count):
                terms = list(sp.Add.make_args(sp.Add(*(term * part for term in terms for part in base.args))))
        else:
            terms = [term * factor for term in terms]
    return [sp.powsimp(term, combine="exp") for term in terms]


def _single_waves(product: sp.Expr, u: sp.Symbol) -> list[sp.Expr]:
    """The product as terms with at most one sine or cosine each."""
    waves, rest = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(product):
        base, count = factor.as_base_exp()
        if isinstance(base, sp.sin | sp.cos) and base.has(u) and count.is_Integer and count > 0:
            waves *= factor
        else:
            rest *= factor
    reduced = TR8(waves)
    if reduced == waves:
        return [product]
    return [single for term in sp.Add.make_args(sp.expand_mul(reduced)) for single in _single_waves(rest * term, u)]


def _substituted(draft: Draft, old: sp.Expr, u: sp.Symbol, new: sp.Expr, z: sp.Symbol, value: sp.Expr) -> Found | None:
    """Integrate `new` in z = value, which has been defined, and go back to u."""
    draft.step("substitution", "In this variable,", equal(sp.Integral(old, u), sp.Integral(new, z)))
    found = antiderivative(draft, new, z)
    return None if found is None else Found(denest(found.xreplace({z: value})), "substitution", "That is,")


def _in_an_exponential(draft: Draft, integrand: sp.Expr, u: sp.Symbol) -> Found | None:
    """An integrand that depends on time only through z = exp(-k t)."""
    if u != draft.time:
        return None
    z, rewritten = draft.letter("z zeta q"), in_exponentials(integrand, u)
    product = as_product(draft, rewritten)
    found: tuple[sp.Expr, Phase] | None
    if product and len(product.binomials) == 1 and all(draft.require(base > 0) for base in product.bases):
        gap, phase, m = product.binomials[0]
        order = factored(-product.drift / phase.value)
        found = (tidy(product.scale) * z**order * (1 - gap * z) ** m, phase)
    else:
        found = in_one_decay(draft, rewritten, z)
    if found is None or found[0].has(u) or found[1].power != 1 or not draft.require(found[1].rate > 0):
        return None
    body, phase = found
    draft.substitute("Introduce the variable", z, sp.exp(-phase.value))
    differential_step(draft, z, -phase.rate * z, u)
    new = sp.powsimp(-body / (phase.rate * z), combine="exp")
    return _substituted(draft, integrand, u, new, z, sp.exp(-phase.value))


def _chain_rule(draft: Draft, integrand: sp.Expr, u: sp.Symbol) -> Found | None:
    """f(g(u)) g'(u)"""
    inside = {
        part
        for node in sp.preorder_traversal(integrand)
        if node.is_Pow or node.is_Function
        for part in (node, node.args[0], node.args[0].as_independent(u, as_Add=False)[1])
    }
    for inner in sorted(inside - {integrand}, key=sp.default_sort_key, reverse=True):
        if not inner.has(u) or linear(inner, u) or draft.at_start(inner).has(sp.zoo, sp.nan):
            continue
        stand_in = sp.Dummy()
        outer = sp.powsimp(factored(integrand / inner.diff(u)), combine="exp").xreplace({inner: stand_in})
        if not outer.has(u):
            z = draft.letter("u z q")
            draft.substitute("The integrand holds the derivative of", z, inner)
            return _substituted(draft, integrand, u, outer.xreplace({stand_in: z}), z, inner)
    return None


def _base_e(draft: Draft, integrand: sp.Expr, u: sp.Symbol) -> Found | None:
    """Powers of other bases, and hyperbolic functions that are not divided by, as exponentials."""
    rewritten = in_exponentials(integrand, u)
    if rewritten == integrand or any(p.has(u) and p.base.is_Add and p.exp.is_negative for p in rewritten.atoms(sp.Pow)):
        return None
    found = antiderivative(draft, rewritten, u, quiet=True)
    return None if found is None else Found(found, "exponential", "Written with exponentials, this gives")


def _power_of_a_product(draft: Draft, integrand: sp.Expr, u: sp.Symbol) -> Found | None:
    """(f g)^n as f^n g^n, where f and g are positive."""
    factors = []
    for factor in sp.Mul.make_args(integrand):
        base, exponent = factor.as_base_exp()
        parts = [part.as_base_exp() for part in sp.Mul.make_args(base)]
        splits = factor.is_Pow and not exponent.has(u) and all(draft.sign(inner) == 1 for inner, _ in parts)
        factors += [inner ** (power * exponent) for inner, power in parts] if splits else [factor]
    if sp.Mul(*factors) == integrand:
        return None
    found = antiderivative(draft, sp.Mul(*factors), u)
    return None if found is None else Found(found, "power", "That is,")


RULES: tuple[Rule, ...] = (
    formulas.power,
    _term_by_term,
    formulas.logarithm,
    formulas.hyperbolic,
    formulas.over_quadratic,
    formulas.damped_wave,
    formulas.exponential_integral,
    formulas.gaussian,
    _partial_fractions,
    _base_e,
    _multiplied_out,
    _chain_rule,
    formulas.incomplete_gamma,
    formulas.binomial_differential,
    _in_an_exponential,
    _power_of_a_product,
)

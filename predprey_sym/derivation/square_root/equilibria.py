"""Equilibria of a square-root model. Their stability is read from the equations of the roots, which are exact."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import sympy as sp

from predprey_sym.derivation.qualitative.conditions import (
    conjuncts,
    holds,
    open_factors,
    settled,
    shortest,
    zeros_of,
)
from predprey_sym.derivation.qualitative.conservation import null_vectors
from predprey_sym.derivation.qualitative.jacobian import Field, introduction
from predprey_sym.derivation.qualitative.names import Names
from predprey_sym.derivation.qualitative.stability import (
    ATTRACTS,
    STABLE,
    UNSTABLE,
    Equilibrium,
    Natures,
    of_linear_system,
    summary,
    tabulate,
)
from predprey_sym.derivation.record import RootForm
from predprey_sym.derivation.working import Working
from predprey_sym.proof.context import Context, System

_MOST_POPULATIONS = 4


@dataclass(frozen=True)
class _Rest:
    """Roots at which every rate vanishes. `form` has had any equality in `exists` put into it."""

    roots: tuple[sp.Expr, ...]
    exists: sp.Basic
    form: RootForm


def show_equilibria(working: Working, system: System, form: RootForm, names: Names) -> dict[str, sp.Basic]:
    if len(form.states) > _MOST_POPULATIONS:
        return {}
    working.section("Equilibria and stability")
    field = Field(working, system, names)
    field.show_jacobian()
    if any(power.exp.is_negative and power.base in form.states for power in field.matrix.atoms(sp.Pow)):
        working.remark(
            "It is unbounded near a point where a population vanishes, and says nothing of stability there. The "
            "equations of the roots decide it: an absent population invades if the rate of its root is positive, "
            "and is gone again in a finite time if that rate is negative."
        )
    found: list[Equilibrium] = []
    for rest in _rests(form, field.context):
        context = field.context.assuming(*conjuncts(rest.exists))
        sizes = {state: shortest(root) ** 2 for state, root in zip(form.states, rest.roots, strict=True)}
        point = tuple(sizes.get(state, state) for state in system.states)
        field.show_equilibrium(introduction(point, rest.exists, bool(found)), point, context)
        if all(rest.roots) and not form.others:
            scale = sp.diag(*rest.roots)
            similar = (scale * rest.form.matrix * scale.inv()).applyfunc(sp.factor).applyfunc(shortest)
            sentence = "There the Jacobian is similar to the matrix of the linear system, and has its eigenvalues:"
            field.show_jacobian_at(sentence, point, similar, context)
        natures = {nature: settled(when, context) for nature, when in _natures(rest, context).items()}
        if form.others:  # The point lies on a line of equilibria, so it cannot attract all its neighbours.
            natures[STABLE] = natures.get(STABLE, sp.false) | natures.pop(ATTRACTS, sp.false)
        found.append(Equilibrium(point, rest.exists, natures))
    tabulate(working, found)
    return {"jacobian": field.matrix, **summary(found)}


def _rests(form: RootForm, context: Context) -> Iterator[_Rest]:
    size = len(form.states)
    for alive in (alive for number in range(size + 1) for alive in combinations(range(size), number)):
        yield from _rests_of(form, alive, sp.true, context)


def _rests_of(form: RootForm, alive: tuple[int, ...], condition: sp.Basic, context: Context) -> Iterator[_Rest]:
    """More equilibria appear where the matrix turns singular, or where singular equations turn consistent."""
    matrix, forcing = form.matrix.extract(list(alive), list(alive)), form.forcing.extract(list(alive), [0])
    obstacles = [(vector.T * forcing)[0] for vector in null_vectors(matrix.T)] or [matrix.det(method="laplace")]
    factors = list(dict.fromkeys(factor for value in obstacles for factor in open_factors(value, context)))
    yield from _rest(form, alive, sp.And(condition, *(holds(factor, "!=", context) for factor in factors)), context)
    for factor in factors:
        if (values := next(zeros_of(factor, context), None)) is not None:
            special = RootForm(form.states, form.matrix.subs(values), form.forcing.subs(values))
            if not special.matrix.row_join(special.forcing).has(sp.zoo, sp.nan):
                yield from _rests_of(special, alive, condition & holds(factor, "==", context), context)
        condition &= holds(factor, "!=", context)


def _rest(form: RootForm, alive: tuple[int, ...], condition: sp.Basic, context: Context) -> Iterator[_Rest]:
    roots = [sp.S.Zero] * len(form.states)
    if alive:
        order = list(alive)[::-1]  # The last unknowns are the free ones, and the first population should be free.
        unknowns = [sp.Dummy() for _ in order]
        solutions = sp.linsolve((form.matrix.extract(order, order), -form.forcing.extract(order, [0])), unknowns)
        if not solutions:
            return
        free = {unknown: sp.sqrt(form.states[index]) for unknown, index in zip(unknowns, order, strict=True)}
        for index, value in zip(order, next(iter(solutions)), strict=True):
            roots[index] = sp.factor(value).xreplace(free)
    exists = sp.And(condition, *(holds(roots[index], ">", context) for index in alive))
    if exists is not sp.false:
        yield _Rest(tuple(roots), exists, form)


def _natures(rest: _Rest, context: Context) -> Natures:
    """Combine the stability of the populations that are present with the rates of the roots of the absent ones."""
    form = rest.form
    alive = [index for index, root in enumerate(rest.roots) if root != 0]
    absent = [index for index in range(len(rest.roots)) if index not in alive]
    rates = form.matrix * sp.Matrix(rest.roots) + form.forcing

    def face(indices: list[int]) -> Natures:
        return of_linear_system(form.matrix.extract(indices, indices), context)

    def calm(natures: Natures) -> sp.Basic:
        return natures.get(ATTRACTS, sp.false) | natures.get(STABLE, sp.false)

    own = face(alive)
    if not absent:
        return own
    # An absent root with no rate lingers; stability then needs that of the linear system which includes it.
    lingering = {index: holds(rates[index], "==", context) for index in absent}
    grows = [lingering[index] & holds(form.matrix[index, index], ">", context) for index in absent if not alive]
    unstable = sp.Or(own.get(UNSTABLE, sp.false), *(holds(rates[index], ">", context) for index in absent), *grows)
    if unstable is sp.true:
        return {UNSTABLE: sp.true}
    attracts, stays = [], []
    for idle in (idle for number in range(len(absent) + 1) for idle in combinations(absent, number)):
        signs = sp.And(*(lingering[index] if index in idle else holds(rates[index], "<", context) for index in absent))
        if signs is sp.false:
            continue
        faces = [
            face(sorted([*alive, *some])) for number in range(len(idle) + 1) for some in combinations(idle, number)
        ]
        attracting = sp.And(*(natures.get(ATTRACTS, sp.false) for natures in faces))
        attracts.append(signs & attracting)
        stays.append(signs & sp.And(*map(calm, faces)) & sp.Or(*(natures.get(STABLE, sp.false) for natures in faces)))
    return {ATTRACTS: sp.Or(*attracts), STABLE: sp.Or(*stays), UNSTABLE: unstable}

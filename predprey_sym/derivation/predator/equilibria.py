"""Equilibria of the pair x' = f(x), y' = (s x - v) y, and their stability."""

import sympy as sp

from predprey_sym.derivation.integration.algebra import factored, put, shortest, tidy
from predprey_sym.derivation.integration.shapes import Shape
from predprey_sym.derivation.predator.prey_analysis import rate_of
from predprey_sym.derivation.predator.study import SIZE, Study
from predprey_sym.derivation.working import Sentence, equal
from predprey_sym.models.driven import PREY, TIME
from predprey_sym.notation.prose import Prose, prose
from predprey_sym.proof.context import Context

_Y = sp.Symbol("y")
Row = tuple[Sentence, Sentence, Sentence, Sentence]


def equilibria(study: Study) -> None:
    shape, draft, working, (_, s, v) = study.shape, study.draft, study.working, study.predator.symbols
    if shape is not None and shape.phase.power != 1:
        working.remark("The growth rate of this prey depends on time as well as size, so there is no phase plane.")
        return
    rate = rate_of(shape) if shape else SIZE * tidy(study.prey.diff(TIME) / study.prey)
    if rate.has(TIME) or rate == 0 or (shape is not None and draft.sign(shape.scale) != 1):
        return
    floor = shape.floor if shape else sp.S.Zero
    constants = [pair for pair in working.context.definitions if pair[0].is_Symbol and pair[0] not in draft.moving]
    conditions = [condition for condition in working.context.conditions if not condition.has(TIME)]
    with working.within(Context((*conditions, floor < SIZE), tuple(constants))):
        f, jacobian = (sp.Function(draft.letter(letters).name) for letters in ("f g h", "J M"))
        x = PREY(TIME)
        working.define(
            prose("The prey obeys an equation {} in its size alone, with", equal(sp.Derivative(x, TIME), f(x))),
            (f, sp.Lambda(SIZE, rate)),
        )
        slope = _derivative(rate, floor)
        working.step("derivative", "Its derivative is", equal(sp.Derivative(f(SIZE), SIZE), slope))
        matrix = sp.ImmutableMatrix([[slope, 0], [s * _Y, s * SIZE - v]])
        working.define(
            "The Jacobian matrix of the two equations is triangular, so its eigenvalues are on its diagonal:",
            (jacobian, sp.Lambda((SIZE, _Y), matrix)),
        )
        study.record("jacobian", matrix)
        if shape is None:
            rows = _exponential(study, slope)
        else:
            rows = _at_the_limit(study, shape, f, jacobian, slope) + _at_the_floor(study, shape, f)
        working.table("Equilibria", ("Point", "When", "Eigenvalues", "Stability"), rows)


def _derivative(rate: sp.Expr, floor: sp.Expr) -> sp.Expr:
    above = sp.Dummy()
    raw = rate.xreplace({SIZE: above + floor}).diff(above)
    powers = [power for power in raw.atoms(sp.Pow) if power.has(above) and not power.exp.is_Integer]
    collected = sp.factor_terms(sp.collect(sp.expand_mul(raw), powers, sp.factor))
    return shortest(collected, factored(raw)).xreplace({above: SIZE - floor})


def _pair(first: sp.Expr, second: sp.Expr) -> Prose:
    return prose("{}", sp.Tuple(first, second))


def _exponential(study: Study, rate: sp.Expr) -> list[Row]:
    _, _, v = study.predator.symbols
    study.working.remark(
        prose("The prey is at rest only at zero, and the predator there only if it is absent or {}.", equal(v, 0))
    )
    study.record("equilibria", sp.Tuple(sp.Tuple(0, 0)))
    origin, line = _pair(0, 0), _pair(0, _Y)
    if study.draft.sign(rate) == 1:
        return [
            (origin, "always", prose("{}, {}", rate, -v), "unstable"),
            (line, prose("{}", equal(v, 0)), prose("{}, 0", rate), "unstable"),
        ]
    both = prose("{} and {}", rate < 0, v > 0)
    return [(origin, both, prose("{}, {}", rate, -v), "asymptotically stable")]


def _at_the_limit(
    study: Study, shape: Shape, f: sp.FunctionClass, jacobian: sp.FunctionClass, slope: sp.Expr
) -> list[Row]:
    working, (_, s, v), limit = study.working, study.predator.symbols, shape.limit
    first, second = factored(put(slope, {SIZE: limit})), study.predator.growth(limit)
    working.step("equilibrium", "The prey is at rest at its limit:", equal(f(limit), 0))
    at_limit = sp.ImmutableMatrix([[first, 0], [0, second]])
    point, line = _pair(limit, 0), _pair(limit, _Y)
    sentence = prose("The point {} is an equilibrium, at which", point)
    working.step("linearisation", sentence, equal(jacobian(limit, 0), at_limit), main=True)
    working.remark(
        prose(
            "When {}, every point {} is an equilibrium, and the zero eigenvalue leaves their stability open. The "
            "solution settles it: the predator changes in all by a factor that tends to 1 as the prey starts nearer "
            "to {}. So each of these points is stable, but none attracts its neighbours on the line.",
            equal(limit * s, v),
            line,
            limit,
        ),
        main=True,
    )
    study.record("equilibria", sp.Tuple(sp.Tuple(limit, 0)))
    study.record("eigenvalues_at_limit", sp.Tuple(first, second))
    study.record("line_of_equilibria", sp.Tuple(limit, _Y), [sp.Eq(limit * s, v)])
    eigenvalues = prose("{}, {}", first, second)
    return [
        (point, prose("{}", sp.Lt(limit * s, v, evaluate=False)), eigenvalues, "asymptotically stable"),
        (line, prose("{}", equal(limit * s, v)), prose("{}, 0", first), "stable, not asymptotically"),
        (point, prose("{}", sp.Gt(limit * s, v, evaluate=False)), eigenvalues, "unstable (a saddle)"),
    ]


def _at_the_floor(study: Study, shape: Shape, f: sp.FunctionClass) -> list[Row]:
    """Near the floor, f is of the order of (x - floor)^(1 - 1/m) for m > 0, and of x - floor for m < 0."""
    working, (_, s, v), floor, m = study.working, study.predator.symbols, shape.floor, shape.exponent
    if study.draft.sign(floor) == -1:
        return []
    point, second = _pair(floor, 0), study.predator.growth(floor)
    smooth, steep = study.open([m < 0]), study.open([m > 1])
    rows: list[Row] = []

    def from_above(expression: sp.Expr, value: sp.Expr) -> sp.Basic:
        return equal(sp.Limit(expression, SIZE, floor, "+"), value)

    def when(conditions: tuple[sp.Basic, ...]) -> Sentence:
        return prose("{}", conditions[0]) if conditions else "always"

    if smooth is not None or steep is not None:
        either = () if () in (smooth, steep) else (sp.Or(*(smooth or ()), *(steep or ())),)
        sentence = prose(
            "{} point {} is an equilibrium too, since", prose("If {}, the", *either) if either else "The", point
        )
        working.step("equilibrium", sentence, from_above(f(SIZE), 0), conditions=either)
        study.record("equilibrium_at_floor", sp.Tuple(floor, 0), either)
    if smooth is not None:
        first = tidy(-m * shape.phase.rate)
        sentence = prose("{} prey's eigenvalue there is positive:", prose("For {} the", *smooth) if smooth else "The")
        working.step("linearisation", sentence, from_above(sp.Derivative(f(SIZE), SIZE), first), conditions=smooth)
        study.record("eigenvalues_at_floor", sp.Tuple(first, second), smooth)
        rows.append((point, when(smooth), prose("{}, {}", first, second), "unstable"))
    if steep is not None:
        sentence = prose("{} Jacobian is unbounded there:", prose("For {} the", *steep) if steep else "The")
        working.step("linearisation", sentence, from_above(sp.Derivative(f(SIZE), SIZE), sp.oo), conditions=steep)
        working.remark(
            prose(
                "So it has no eigenvalues, and linearisation says nothing. The point is unstable all the same, "
                "because a prey that starts above {}, however little, goes to {}.",
                floor,
                shape.limit,
            ),
            main=True,
        )
        rows.append((point, when(steep), "none", "unstable"))
    if rows:
        line = "If also {}, every point {} is an equilibrium, unstable because the prey leaves it."
        working.remark(prose(line, equal(v, floor * s), _pair(floor, _Y)))
    if (neither := study.open([m > 0, m <= 1])) is not None:
        opening = prose("For {} the", sp.And(*neither)) if neither else "The"
        working.remark(prose("{} prey grows even from {}, so {} is no equilibrium.", opening, floor, point), main=True)
    return rows

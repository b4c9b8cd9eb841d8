"""Something to decide: it can be tried at a point, and perhaps proved."""

from functools import cached_property

import sympy as sp

from predprey_sym.proof.calculus import states_in
from predprey_sym.proof.closed_forms import bernoulli
from predprey_sym.proof.domain import Domain, free_symbols
from predprey_sym.proof.goals import Goal
from predprey_sym.proof.numerics.evaluator import Evaluator
from predprey_sym.proof.numerics.solution import Solution
from predprey_sym.proof.numerics.values import CONFIRMING, WORKING, Accuracy, NoValue, exact, precision, size
from predprey_sym.proof.prover import Prover
from predprey_sym.proof.sampling import Point, Sampler, sampler_for, satisfied
from predprey_sym.proof.trial import Status, Trial, attempt_goal


class Problem:
    """True at a point if every goal of some option is. A kind of claim that needs more overrides `attempt`."""

    # What a kind of claim may set: the sentences of the decision, which side is the author's, and a reason why a
    # failure leaves the claim undecided.
    proof = "Reduced to zero symbolically."
    failure = ""
    remark = ""
    printed_side: str | None = None
    excuse: str | None = None

    def __init__(self, domain: Domain, options: list[list[Goal]], complex_values: bool = False) -> None:
        self.domain, self.options = domain, options
        self.goals = [goal for option in options for goal in option]
        self.body = sp.Tuple(*(goal.sides for goal in self.goals))
        self.complex_values = complex_values or self.body.has(sp.I)
        self.solution = Solution(domain) if domain.system else None

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        return frozenset(self.domain.symbols_of(self.body) | free_symbols(sp.Tuple(*self.domain.solved.values())))

    @cached_property
    def costly(self) -> bool:
        """Whether a point needs a trajectory, an integral or a series."""
        system = self.domain.system
        names = {state.name for state in states_in(self.body, system)}
        if system and any(s.name in names and not bernoulli(system, i) for i, s in enumerate(system.states)):
            return True
        endless = any(sp.Tuple(*node.limits).has(sp.oo) for node in self.body.atoms(sp.Sum))
        high_order = any(len(node.ap) > 2 for node in self.body.atoms(sp.hyper))
        integrals = any(
            isinstance(node, sp.Integral) or hasattr(node, "as_integral") for node in self.body.atoms(sp.Expr)
        )
        return endless or high_order or integrals

    @property
    def is_inequality(self) -> bool:
        return any(goal.relation not in ("=", "~") for goal in self.goals)

    @cached_property
    def sampler(self) -> Sampler:
        return sampler_for(self.domain, self.symbols, self.costly or self.body.has(sp.Limit))

    def skip_trajectories_if_identity(self) -> None:
        """What holds for all values of the states can be tried without solving for them."""
        system = self.domain.system
        if not (self.solution and system and self.costly and type(self) is Problem) or self.is_inequality:
            return
        states, prover = states_in(self.body, system), Prover(self.domain, real_valued=True)
        if states and states <= set(system.trajectory) and not self.body.has(sp.Limit, sp.Integral):
            self.solution.frozen = all(prover.vanishes(goal.left - goal.right) for goal in self.goals)

    def evaluator(self, point: Point, accuracy: Accuracy = WORKING) -> Evaluator:
        values = {symbol: exact(value) for symbol, value in point.items()}
        return Evaluator(values, accuracy, self.solution, odd_roots=accuracy is CONFIRMING)

    def glance(self, point: Point, accuracy: Accuracy = WORKING) -> Trial:
        """One evaluation, unconfirmed."""
        with precision(accuracy.bits):
            at = self.evaluator(point, accuracy)
            try:
                if not all(satisfied(condition, at) for condition in self.sampler.on_states):
                    return Trial(Status.OUTSIDE, why="No sampled solution meets the conditions on the states.")
            except NoValue as reason:
                return Trial(Status.UNKNOWN, why=str(reason))
            return self.attempt(at)

    def test(self, point: Point) -> Trial:
        """A failure stands only if a second precision, with odd roots taken as real, finds the same gap."""
        first = self.glance(point)
        if first.status is not Status.FAILS and (first.status is not Status.BLURRED or self.costly):
            return first
        second = self.glance(point, CONFIRMING)
        if second.status is Status.FAILS and first.gap is not None and second.gap is not None:
            same = (
                first.left_reals
                or first.gap.overlaps(second.gap)
                or size(first.gap - second.gap) < size(second.gap) / 100
            )
            if not same:
                return Trial(Status.UNKNOWN, why="Two precisions give different values.")
        return second

    def attempt(self, at: Evaluator) -> Trial:
        return best_of([self._attempt_option(option, at) for option in self.options])

    def _attempt_option(self, option: list[Goal], at: Evaluator) -> Trial:
        trials = []
        for goal in option:
            system = self.domain.system
            if goal.relation in ("<", ">", "!=") and system and at.point.get(system.time) == at(system.start):
                # An author who writes x(t) > x_0 does not mean the first instant.
                return Trial(Status.OUTSIDE, why="Only the starting time was sampled.")
            trials.append(attempt_goal(goal, at, self.complex_values))
            if trials[-1].status is Status.FAILS:
                return trials[-1]
        return next((trial for trial in trials if trial.status is not Status.HOLDS), trials[-1])

    def prove(self, real_valued: bool) -> bool:
        prover = Prover(self.domain, real_valued)
        if any(all(map(prover.holds, option)) for option in self.options):
            return True
        if len(self.options) == 2 and len(self.goals) == 2 and not self.is_inequality:
            return prover.equal(sp.Mul(*(goal.left - goal.right for goal in self.goals)), sp.S.Zero)
        return False

    def printed_and_actual(self, trial: Trial) -> tuple[str, str]:
        """The side that holds a state, an integral, a limit or a sum is what is true; else the left one is."""
        left, right = trial.shown()
        if trial.goal and trial.goal.relation not in ("=", "~"):
            return f"{trial.goal.relation} {right}", left

        def weight(side: sp.Expr) -> int:
            return 2 * bool(side in states_in(side, self.domain.system)) + side.has(sp.Integral, sp.Limit)

        if self.printed_side == "right":
            return right, left
        return (left, right) if trial.goal and weight(trial.goal.right) > weight(trial.goal.left) else (right, left)

    def reservation(self) -> str | None:
        """Why a claim that held wherever it was tried is still not passed."""
        return None

    def explain(self, trial: Trial) -> str:
        goal = trial.goal
        where = f" in {goal.part}" if goal and goal.part else ""
        if trial.status is Status.UNDEFINED:
            return f"It is undefined at every sampled point{where}: {trial.why}."
        if self.failure:
            return f"{self.failure}{where and ','}{where}."
        if goal and goal.differentiated is not None:
            return f"The two sides have different derivatives with respect to {goal.differentiated}{where}."
        if len(self.options) > 1:
            return "It holds with neither sign."
        return f"The two sides differ{where}." if not goal or goal.relation in "=~" else f"The inequality fails{where}."


def best_of(trials: list[Trial]) -> Trial:
    """The outcome when one of several would do."""
    order = (Status.HOLDS, Status.BLURRED, Status.UNKNOWN, Status.OUTSIDE, Status.UNDEFINED, Status.FAILS)
    return min(trials, key=lambda trial: order.index(trial.status))

"""The default search: a genetic algorithm on activity lists, with forward-backward improvement."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from rcpsp.algorithms import annealing, breakout, cycle_structures, policy_search, protocol
from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.first_pass import begin_surely
from rcpsp.algorithms.ga import steps
from rcpsp.algorithms.hybrid.batches import kernel_for, run_batch, scratch_with
from rcpsp.algorithms.hybrid.migrants import best_members, receive, receive_list
from rcpsp.algorithms.hybrid.own_improvement import improved_batch
from rcpsp.algorithms.hybrid.population import Context, Population, new_population
from rcpsp.algorithms.hybrid.setup import (
    Tuning,
    context_for,
    default_size,
    expected_schedules,
    layout_of,
    spare_slots,
)
from rcpsp.algorithms.hybrid.sharing import Crew, sort_members
from rcpsp.algorithms.hybrid.side_searches import prove_when_due, take_in
from rcpsp.algorithms.island import Arrays, Migrant, Team
from rcpsp.algorithms.operators import check_operators
from rcpsp.algorithms.pacing import batches
from rcpsp.algorithms.parts import OPERATORS, Part, check_part
from rcpsp.algorithms.policy_epoch import PolicyEpoch
from rcpsp.decoding.problem import Problem
from rcpsp.decoding.solution import Solution
from rcpsp.errors import InputError
from rcpsp.uncertainty.problem import UncertainProblem

_BATCH_PLACEMENTS = 1_000_000
_SHARED_EPOCH_SECONDS = 1.0  # after which the run may be saved; it has no effect on the search
_BATCHES_TO_SPARE = 3  # before the time is up, for a round to begin ahead of its batch
_RESORT_INTERVAL = 0.1  # of the budget, between two tries of the last resort


@dataclass(frozen=True)
class Hybrid:
    """The default search. `population` is the size of each side; None follows the budget."""

    population: int | None = None
    radius: float = 0.6
    mutations: float = 1.0
    parallel: float | None = None
    crossover: Part = "window"
    mutation: Part = "shift"
    improvement: Part = "forward_backward"

    version: ClassVar[int] = 4
    finds_policies: ClassVar[bool] = True
    fills_cores: ClassVar[bool] = True
    polishes: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.population is not None and not 2 <= self.population <= 100_000:
            raise InputError(
                f"algorithm.population must be from 2 to 100,000, not {self.population}"
            )
        for name, most in (("radius", 2), ("mutations", 1000), ("parallel", 1)):
            if (value := getattr(self, name)) is not None and not 0 <= value <= most:
                raise InputError(f"algorithm.{name} must be from 0 to {most}, not {value}")
        for kind, names in OPERATORS.items():
            check_part(f"algorithm.{kind}", getattr(self, kind), names)
        check_part("algorithm.improvement", self.improvement, steps.BUILT_IN["improvement"])

    @property
    def shares(self) -> bool:
        """A user's improvement works through `Epoch`, which is one island's."""
        return isinstance(self.improvement, str)

    def check(self, problem: Problem) -> None:
        if not problem.minimises_makespan:
            annealing.refuse_parameters(self, problem)
        check_operators(self)

    def prepare(self, problem: Problem) -> None:
        if other := annealing.search_for(problem, self):
            return protocol.prepare(other, problem)
        if isinstance(problem, UncertainProblem):
            problem = policy_search.prepare(problem)
        kernel_for(problem)
        breakout.prepare(problem)
        if self._plugged:
            context, population = self._context(problem, 1), new_population(problem.network, 2, 0)
            rng = np.random.default_rng(0)
            with scratch_with(self._plugged, problem, context, population, rng):
                pass  # binding the operators compiles them

    def evolve(self, epoch: Epoch, state: Arrays | None) -> Arrays:
        begin_surely(epoch)
        if other := annealing.search_for(epoch.problem, self):
            return other.evolve(epoch, state)
        if isinstance(epoch, PolicyEpoch):
            return policy_search.evolve(self, epoch, state)
        schedules = expected_schedules(epoch)
        state = state or self._first_state(epoch, schedules)
        self._search_alone(epoch, state, schedules)
        return state

    def evolve_shared(self, epoch: Epoch, state: Arrays | None, team: Team) -> Arrays:
        """`evolve` for all the islands of a team, which share one population."""
        begin_surely(epoch)
        schedules = expected_schedules(epoch, min(team.islands, sum(team.threads)))
        state = state or self._first_state(epoch, schedules, team.islands)
        self._search_together(epoch, state, schedules, team)
        if epoch.remaining and not epoch.left:  # at the bound, polishing goes step by step
            self._search_alone(epoch, state, schedules)
        return state

    def adopt(self, epoch: Epoch, state: Arrays, solution: Solution) -> bool:
        """Decode the schedule's list as a child. Returns whether it joined."""
        if other := annealing.search_for(epoch.problem, self):
            return other.adopt(epoch, state, solution)
        if not epoch.remaining:
            return False
        context = self._context(epoch.problem, expected_schedules(epoch))
        return receive_list(epoch, context, _population(state), solution.rows)

    def emigrants(self, state: Arrays, count: int) -> list[Migrant]:
        if other := annealing.search_of(state):
            return other.emigrants(state, count)
        if "planning" in state:
            return policy_search.emigrants(state)
        return best_members(_population(state), count)

    def immigrate(self, epoch: Epoch, state: Arrays, migrant: Migrant) -> bool:
        if other := annealing.search_of(state):
            return other.immigrate(epoch, state, migrant)
        if isinstance(epoch, PolicyEpoch):
            return policy_search.immigrate(epoch, state, migrant)
        return receive(epoch, _population(state), migrant)

    def _first_state(self, epoch: Epoch, schedules: float, islands: int = 1) -> Arrays:
        problem = epoch.problem
        size = self.population or default_size(problem, schedules)
        spare = spare_slots(problem, size, islands) if islands > 1 else 1
        population = new_population(problem.network, size, int(epoch.rng.integers(2**63)), spare)
        population.counters["spent"], state = epoch.spent, Arrays(population._asdict())
        if epoch.best:
            self.adopt(epoch, state, epoch.best)
        return state

    def _search_alone(self, epoch: Epoch, state: Arrays, schedules: float) -> None:
        problem, population = epoch.problem, _population(state)
        context = self._context(problem, schedules)
        take_in(epoch, context, population, cycle_structures.last_resort(epoch, Hybrid()))
        turns = breakout.turns_in(epoch, state, schedules)
        with scratch_with(self._plugged, problem, context, population, epoch.rng) as scratch:
            search = partial(kernel_for(problem), context, population, scratch)
            # At the bound it goes on, to polish the incumbent.
            for size in self._batch_sizes(epoch, population):
                turn = turns.until_own() if turns else size
                due = prove_when_due(epoch, epoch.progress, schedules)
                if turns and not turn:
                    take_in(epoch, context, population, turns.search(size))
                elif callable(self.improvement):
                    improved_batch(self.improvement, search, epoch, context, population, due)
                else:
                    pause = min(epoch.spent + min(size, turn) - 1, due)
                    run_batch(search, epoch, population, pause)
                if (epoch.island.cost or math.inf) <= epoch.lower_bound < _incumbent(population):
                    epoch.finish()  # another island has the optimum

    def _search_together(self, epoch: Epoch, state: Arrays, schedules: float, team: Team) -> None:
        """Run rounds until the bound is met, the budget is spent or it is time to save the run."""
        problem, population = epoch.problem, _population(state)
        context = self._context(problem, schedules)
        layout = layout_of(epoch.plan, team, schedules, population)
        crew = Crew(problem, context, population, layout, team, self._plugged)
        timed, until = epoch.plan.total_seconds < math.inf, epoch.clock + _SHARED_EPOCH_SECONDS
        sort_members(population)
        turns = breakout.turns_in(epoch, state, schedules, team)
        may_go_ahead, clock = self._may_breed_ahead(epoch, team) and not turns, 0.0
        with crew.at_work():
            for size in self._batch_sizes(epoch, population, len(team.threads)):
                # The clock counts as all nodes saw it in the last round.
                progress = max(population.counters[0]["progress"], epoch.spent / epoch.budget)
                cost = epoch.island.cost
                due = prove_when_due(epoch, progress, schedules / layout.islands)
                if crew.recalled or not epoch.left or epoch.clock > until:
                    break
                longest, turn = size if timed else math.inf, turns.until_own() if turns else size
                if cost is None and progress > state.get("resorted", 0) + _RESORT_INTERVAL:
                    found = cycle_structures.last_resort(epoch, Hybrid())
                    state["resorted"] = progress
                elif turns and not turn:
                    found = turns.search(longest)
                else:  # without a schedule, the last resort may be due after any round
                    pause = epoch.spent if cost is None else epoch.spent + min(size, turn) - 1
                    last, clock = clock, epoch.clock
                    in_time = epoch.seconds_left > _BATCHES_TO_SPARE * (clock - last)
                    lead = partial(crew.lead, ahead=may_go_ahead and in_time and cost is not None)
                    run_batch(lead, epoch, population, min(pause, due), longest=longest)
                    continue
                take_in(epoch, context, population, found)
                sort_members(population)
            if crew.is_breeding:
                run_batch(crew.lead, epoch, population, 0)

    def _may_breed_ahead(self, epoch: Epoch, team: Team) -> bool:
        """Whether the helpers may go on with a round while the leader is between two batches.

        Under a budget of schedules, the result would depend on where batches end. Other nodes
        change the population meanwhile. A round with a user's operator may end long after the time
        is up.
        """
        return epoch.budget == math.inf and len(team.threads) == 1 and not self._plugged

    def _batch_sizes(self, epoch: Epoch, population: Population, nodes: int = 1) -> Iterator[int]:
        """The schedules of each call of the kernel.

        A user's operator may take any time, and the first members are made without it. So with one,
        no batch reaches far beyond those members, and later ones at most double.
        """
        first = 1 + _BATCH_PLACEMENTS // len(epoch.problem.instance.activities)
        plugged, size = bool(self._plugged), 0
        for paced in batches(epoch, first, past_bound=True, several_nodes=nodes > 1):
            initial = int(population.counters[0]["initial"]) if plugged else 0
            most = initial // 2 if initial > 0 else 2 * size
            size = min(paced, max(1, most)) if plugged else paced
            yield size

    @property
    def _plugged(self) -> dict[str, Part]:
        """The operators that are not the defaults, which are fused into the kernel."""
        parts = {kind: getattr(self, kind) for kind in OPERATORS}
        return {kind: part for kind, part in parts.items() if part != getattr(Hybrid, kind)}

    def _context(self, problem: Problem, schedules: float) -> Context:
        justify = self.improvement == Hybrid.improvement
        tuning = Tuning(self.radius, self.mutations, self.parallel, justify)
        return context_for(problem, tuning, schedules)


def _population(state: Arrays) -> Population:
    return Population._make(state[name] for name in Population._fields)


def _incumbent(population: Population) -> int:
    return int(population.counters[0]["makespan"])

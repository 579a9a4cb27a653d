"""The epoch loop. It is the same whether a run's islands share a thread or span a cluster.

    run = Run.start(problem, algorithm, settings)
    while not run.done:
        islands = [advance(problem, algorithm, options, *job) for job in run.jobs(at_once)]
        run.end_epoch(islands, seconds_it_took)
    result = run.result(problem)

Between epochs a `Run` is plain data, which `checkpoint` stores.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcpsp.algorithms.island import ALONE, EpochPlan, Island, Team, TraceRow
from rcpsp.algorithms.policy_epoch import epoch_for
from rcpsp.algorithms.protocol import Algorithm, Traits, traits
from rcpsp.decoding.problem import Problem
from rcpsp.islands.migration import leaving, take_in
from rcpsp.islands.outcome import joint_trace, result_of
from rcpsp.islands.result import Result
from rcpsp.islands.settings import Islands, Settings
from rcpsp.islands.sharers import sharers_of
from rcpsp.islands.topology import routes
from rcpsp.model.schedule import Schedule
from rcpsp.objectives.protocol import is_below

# Without `islands.interval`, a run has this many epochs, within the limits below.
_EPOCHS, _FEWEST_SCHEDULES = 10, 100
_MOST_PLACEMENTS = 50_000_000  # schedules × activities: about two seconds of the default search
_LONGEST_EPOCH_SECONDS, _SHORTEST_EPOCH_SECONDS = 1.0, 0.01
_GROWTH, _SHORTEST_GROWING_SECONDS = 4, 0.1  # of the ends of epochs, with `growing_epochs`


def advance(
    problem: Problem,
    algorithm: Any,
    options: Islands,
    island: Island,
    plan: EpochPlan,
    team: Team = ALONE,
) -> Island:
    """One epoch of one island: migrants come in, the search goes on, and migrants go out."""
    island.bound = max(island.bound, plan.bound)
    epoch = epoch_for(problem, island, plan, traits(algorithm).stops_at_bound)
    take_in(algorithm, epoch, options.replacement)
    if options.shared:
        island.state = algorithm.evolve_shared(epoch, island.state, team)
    else:
        island.state = algorithm.evolve(epoch, island.state)
    island.record(epoch.clock)
    if plan.migrants and options.emigration and hasattr(algorithm, "emigrants"):
        island.outbox = leaving(algorithm, island, plan.migrants, options.emigration)
    return island


def _meets(island: Island, bound: float) -> bool:
    """Whether the island knows of a schedule that is optimal, and ranks by the objective."""
    return island.cost is not None and not island.own_ranking and not is_below(bound, island.cost)


@dataclass
class Run:
    """A run between two epochs. One `Island` stands for all those that share a population."""

    settings: Settings
    traits: Traits
    islands: list[Island]
    rng: np.random.Generator
    first_bound: float  # the problem's own
    activities: int
    maximise: bool = False
    epoch: int = 0
    elapsed: float = 0.0
    spent: float = 0.0
    stalled: bool = False

    @classmethod
    def start(
        cls,
        problem: Problem,
        algorithm: Algorithm,
        settings: Settings,
        initial: Schedule | None = None,
    ) -> "Run":
        """A new run. Its random streams follow from the instance's content and the seed."""
        declared = traits(algorithm)
        budget = settings.budget.resolved(declared.default_seconds)
        count = (
            1 if declared.single_island else max(settings.islands.count, declared.fewest_islands)
        )
        options = settings.islands.resolved(declared.shares and problem.minimises_makespan)
        settings = Settings(settings.seed, budget, options)
        count = 1 if options.shared else min(count, budget.schedules or count)
        identity = np.random.SeedSequence([int(problem.instance.digest[:32], 16), settings.seed])
        rng, *streams = map(np.random.default_rng, identity.spawn(count + 1))
        islands = [Island(index, stream) for index, stream in enumerate(streams)]
        if initial:
            pieces = problem.pieces_of(initial)
            for island in islands:
                island.keep(pieces, problem.score(pieces), 0.0)
        activities, maximise = len(problem.instance.activities), problem.objective.maximise
        return cls(settings, declared, islands, rng, problem.bound, activities, maximise)

    @property
    def bound(self) -> float:
        """A cost that no schedule can beat. It is infinite if there is no schedule."""
        return max(self.first_bound, *(island.bound for island in self.islands))

    @property
    def schedules(self) -> int:
        return math.ceil(self.spent - 1e-6)

    @property
    def done(self) -> bool:
        if self.bound == math.inf or self.stalled:
            return True
        if self.epoch and self.elapsed >= (self.settings.budget.seconds or math.inf):
            return True
        return not self.active()

    def _share(self, island: Island) -> float:
        if self.settings.budget.schedules is None:
            return math.inf
        share, remainder = divmod(self.settings.budget.schedules, len(self.islands))
        return share + (island.index < remainder)

    def active(self) -> list[Island]:
        """The islands that take part in the next epoch. At the bound, only those that polish."""
        bound, islands = self.bound, self.islands
        if self.traits.stops_at_bound and any(_meets(island, bound) for island in islands):
            islands = [island for island in islands if self.may_polish(island, bound)]
        return [i for i in islands if not i.finished and i.spent + 1 <= self._share(i)]

    def may_polish(self, island: Island, bound: float) -> bool:
        """Whether the island holds an optimal schedule, and its algorithm has work to do on it."""
        return self.traits.polishes and _meets(island, bound)

    @property
    def _ends_own_epochs(self) -> bool:
        """Whether an epoch gets all of the budget that is left, as no migrant is waited for."""
        return self.traits.single_island or self.settings.islands.shared

    def _interval(self) -> float:
        if self._ends_own_epochs:
            return math.inf
        if self.settings.islands.interval is not None:
            return self.settings.islands.interval
        share = self._share(self.islands[0])
        if share == math.inf:
            return share
        longest = _MOST_PLACEMENTS // self.activities
        return max(min(-(-share // _EPOCHS), longest), _FEWEST_SCHEDULES)

    def _epoch_seconds(self, total: float) -> float:
        if self.traits.growing_epochs and total < math.inf:
            end = total
            while end / _GROWTH > max(2 * self.elapsed, _SHORTEST_GROWING_SECONDS):
                end /= _GROWTH
            return end - self.elapsed
        if self._interval() < math.inf or self._ends_own_epochs:
            return total - self.elapsed
        usual = max(total / _EPOCHS, _SHORTEST_EPOCH_SECONDS)
        return min(total - self.elapsed, usual, _LONGEST_EPOCH_SECONDS)

    def jobs(self, at_once: int = 1) -> list[tuple[Island, EpochPlan]]:
        """The next epoch's work, if `at_once` islands advance at the same time.

        Whoever advances several islands in turn adds the time gone by to `EpochPlan.elapsed`.
        """
        active = self.active()
        total_seconds = self.settings.budget.seconds or math.inf
        interval = self._interval()
        seconds = self._epoch_seconds(total_seconds) / math.ceil(len(active) / at_once)
        bound = max(island.bound for island in self.islands)
        lowest = min((i.cost for i in self.islands if i.cost is not None), default=math.inf)
        options = self.settings.islands
        migrants = options.migrants if len(active) > 1 and options.topology != "none" else 0
        jobs = []
        for island in active:
            share = self._share(island)
            limit = min(share, (self.epoch + 1) * interval)
            plan = EpochPlan(
                epoch=self.epoch,
                islands=len(self.islands),
                schedules=limit,
                total_schedules=share,
                seconds=seconds,
                total_seconds=total_seconds,
                elapsed=self.elapsed,
                migrants=migrants or 0,
                seed=self.settings.seed,
                bound=bound,
                lowest=lowest,
            )
            jobs.append((island, plan))
        return jobs

    def stop_at_proof(self) -> bool:
        """End the epoch under way if one island's schedule meets any island's bound.

        Islands that hold such a schedule may still polish it, and each may make its first. With a
        schedule budget no epoch is cut short, as the result must not depend on which thread leads.
        """
        if self.settings.budget.schedules is not None or not self.traits.stops_at_bound:
            return False
        bound = self.bound
        meets = [_meets(i, bound) and (i.score or ())[:1] == (i.cost,) for i in self.islands]
        if not (any(meets) or bound == math.inf):
            return False
        for island, met in zip(self.islands, meets, strict=True):
            if met:
                island.bound = bound
            elif island.spent:
                island.finished = True
        return True

    def end_epoch(self, advanced: list[Island], seconds: float) -> None:
        """Take back the islands of `jobs`, and pass their migrants on."""
        for island in advanced:
            self.islands[island.index] = island
        self.epoch += 1
        self.elapsed += seconds
        before, self.spent = self.spent, sum(island.spent for island in self.islands)
        # An algorithm that leaves the end of its budget unused must not keep the run going.
        granted = self.epoch * self._interval() >= self._share(self.islands[0])
        idle = self.settings.budget.schedules is not None and granted and self.spent == before
        self.stalled = (idle and not self.settings.islands.shared) or self.traits.single_island
        topology = self.settings.islands.topology or "none"
        for source, target in routes(topology, len(self.islands), self.rng):
            if not self.islands[target].finished:
                self.islands[target].inbox += [(source, m) for m in self.islands[source].outbox]
        for island in self.islands:
            island.outbox = []

    def _recorded(self) -> list[Island]:
        options = self.settings.islands
        as_one = options.shared and len(self.islands) == 1
        return sharers_of(self.islands[0], options.count) if as_one else self.islands

    def trace(self) -> list[TraceRow]:
        return joint_trace(self._recorded(), self.maximise)

    def result(self, problem: Problem) -> Result:
        return result_of(problem, self._recorded(), self.bound, self.schedules, self.elapsed)

"""An island as plain data: its state, its incumbent, its trace and its migrants.

Its figures are costs, of which lower is better whatever the objective.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rcpsp.objectives.protocol import Pieces, Score

METRIC = "metric."  # before the name of a logged value, as a column of the results
TRACE_SPACING = 1.25  # a row without an improvement is kept once the count has grown this much


class Arrays(dict[str, Any]):
    """NumPy arrays and numbers by name. A checkpoint holds them as data, and pickles all else."""


class Migrant(NamedTuple):
    """A solution on its way to another island.

    Attributes:
        makespan: What `Epoch.decode` gave for it: its makespan or, under another objective, its
            cost. `cost` is the same number.
        genes: The solution in the algorithm's own terms: anything that pickles.
    """

    makespan: float
    genes: Any

    @property
    def cost(self) -> float:
        """Its cost under the run's objective."""
        return self.makespan


class TraceRow(NamedTuple):
    """A point of an island's convergence curve, at its count of `schedules`."""

    island: int
    generation: int
    schedules: int
    seconds: float
    best: float
    mean: float | None


class MetricRow(NamedTuple):
    """A value that an algorithm logged, at its island's count of `schedules`."""

    island: int
    schedules: int
    seconds: float
    name: str
    value: float


class Arrival(NamedTuple):
    """A migrant's arrival at `target`, after that island had spent `schedules`."""

    epoch: int
    source: int
    target: int
    schedules: int
    seconds: float
    makespan: float  # as in `Migrant`
    accepted: bool
    improved: bool


@dataclass
class Island:
    """All there is to an island: it can be moved, saved and replayed."""

    index: int
    rng: np.random.Generator
    state: Any = None
    spent: float = 0.0
    generation: int = 0
    mean: float | None = None
    best: Pieces | None = None  # the incumbent: the best schedule found here
    score: Score | None = None  # what ranks `best` against other schedules
    policy: Arrays | None = None  # under uncertain durations, the one that makes `best`
    own_ranking: bool = False  # the score is the algorithm's own, and not the objective's
    cost: float | None = None  # the lowest known here, migrants included
    bound: float = -math.inf  # proven by the algorithm; infinite if there is no schedule
    finished: bool = False
    extras: dict[str, int | float | str] = field(default_factory=dict)
    trace: list[TraceRow] = field(default_factory=list)
    metrics: dict[str, list[MetricRow]] = field(default_factory=dict)
    arrivals: list[Arrival] = field(default_factory=list)
    inbox: list[tuple[int, Migrant]] = field(default_factory=list)
    outbox: list[Migrant] = field(default_factory=list)

    @property
    def schedules(self) -> int:
        """`spent`, rounded up."""
        return math.ceil(self.spent - 1e-6)

    @property
    def next_row(self) -> float:
        """The count of schedules above which the trace is due a row."""
        return math.floor(self.trace[-1].schedules * TRACE_SPACING) if self.trace else math.inf

    def keep(self, pieces: Pieces, score: Score, clock: float) -> None:
        """Make a valid schedule the incumbent, if its score under the objective is the best."""
        if not self.own_ranking and (self.score is None or score < self.score):
            self.best, self.score = pieces.copy(), score
            self.record(clock, score[0])

    def record(self, clock: float, cost: float | None = None) -> None:
        """Add a trace row if `cost` is an improvement or a row is due."""
        improved = cost is not None and (self.cost is None or cost < self.cost)
        if improved:
            self.cost = cost
        if improved or self.spent > self.next_row:
            self.add_row(clock)

    def add_row(self, clock: float) -> None:
        if self.cost is not None:
            row = (self.generation, self.schedules, clock, self.cost, self.mean)
            self.trace.append(TraceRow(self.index, *row))


class EpochPlan(NamedTuple):
    """What one island may spend in one epoch, and what it knows of its run."""

    epoch: int
    islands: int
    schedules: float  # its count at the end of this epoch; like all limits, infinite for none
    total_schedules: float  # its count at the end of the run
    seconds: float  # the length of this epoch
    total_seconds: float  # the length of the run
    elapsed: float  # the run's clock now
    migrants: int  # how many to put into the outbox
    seed: int = 0  # of the run
    bound: float = -math.inf  # the highest that any island has proven
    lowest: float = -math.inf  # the lowest cost that any island has reached


class Team(NamedTuple):
    """The islands that share a population, and the threads that run them.

    With several nodes, each has a copy of the run. `exchange` takes what this node's islands made
    in a round, and returns the same of the other nodes; or None, if the epoch is to end instead.
    """

    islands: int = 1
    interval: int | None = None  # as `islands.interval`
    threads: tuple[int, ...] = (1,)  # of each node
    node: int = 0
    exchange: Callable[[Any], list[Any] | None] = lambda _: []
    watch: int = 0  # for benchmarks: the address of a C function to tell of each step of a round


ALONE = Team()

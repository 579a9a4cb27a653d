"""An island as plain data: its state, its incumbent, its trace and its migrants."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rcpsp.decoding.problem import Pieces


class Arrays(dict[str, Any]):
    """NumPy arrays and numbers by name. A checkpoint holds them as data, and pickles all else."""


class Migrant(NamedTuple):
    """A solution on its way to another island.

    Attributes:
        makespan: The makespan of its schedule.
        genes: The solution in the algorithm's own terms: anything that pickles.
    """

    makespan: int
    genes: Any


class TraceRow(NamedTuple):
    """A point of an island's convergence curve, at its count of `schedules`."""

    island: int
    generation: int
    schedules: int
    seconds: float
    best: int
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
    makespan: int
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
    cost: tuple[int, ...] | None = None  # what ranks `best` against other schedules
    makespan: int | None = None  # the shortest known here, migrants included
    bound: int = 0  # proven by the algorithm; above the horizon, there is no schedule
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

    def add_row(self, clock: float) -> None:
        if self.makespan is not None:
            row = (self.generation, self.schedules, clock, self.makespan, self.mean)
            self.trace.append(TraceRow(self.index, *row))


class Allowance(NamedTuple):
    """What one island may spend in one epoch. Unlimited values are infinite."""

    epoch: int
    islands: int
    schedules: float  # its count at the end of this epoch
    total_schedules: float  # its count at the end of the run
    seconds: float  # the length of this epoch
    total_seconds: float  # the length of the run
    elapsed: float  # the run's clock now
    migrants: int  # how many to put into the outbox
    seed: int = 0  # of the run
    bound: int = 0  # the highest that any island has proven
    sharers: int = 1  # the islands that share its population, itself included

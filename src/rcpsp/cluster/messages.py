"""What passes between the driver and a worker.

Search states travel as bytes: they may hold a user's classes, which a worker can read only
after it has loaded the task's code.
"""

import pickle
from collections.abc import Mapping
from typing import Any, NamedTuple

import cloudpickle
import pyarrow as pa

from rcpsp.algorithms.island import EpochPlan, Island, TraceRow
from rcpsp.config.configuration import Configuration
from rcpsp.model.schedule import Schedule
from rcpsp.store.packing import PackedResult


class Whole(NamedTuple):
    """All of a run, from its start or from `state`, to the first epoch's end after its slice."""

    seed: int
    state: bytes | None
    initial: Schedule | None
    slice_seconds: float
    hand_over: bool  # only set the run up: the driver will spread its islands
    threads: tuple[int, ...] = (1,)  # of each node that runs islands of a shared population
    node: int = 0


class PackedBrood(NamedTuple):
    """A node's brood of a round, as a compressed pickle of `size` bytes.

    Ray sends up to 100 KB along with a call. More go through its store, which takes longer.
    """

    data: bytes
    size: int

    @classmethod
    def of(cls, brood: object) -> "PackedBrood":
        pickled = pickle.dumps(brood)
        return cls(pa.compress(pickled, "zstd", asbytes=True), len(pickled))

    def unpacked(self) -> Any:
        return pickle.loads(pa.decompress(self.data, self.size, "zstd"))


class Bred(NamedTuple):
    """A node's brood, and the seconds that it searched for it. It now waits for `Relayed`."""

    brood: PackedBrood
    seconds: float


class Relayed(NamedTuple):
    """The other nodes' broods, with which a `Whole` goes on; or None, to have it end early."""

    broods: list[PackedBrood] | None


class Order(NamedTuple):
    """An island's epoch. The `inbox` has each migrant's source and pickle."""

    inbox: list[tuple[int, bytes]]
    plan: EpochPlan


class Turn(NamedTuple):
    """An epoch of the islands that an actor holds of a spread run."""

    islands: bytes | None  # to hold from now on
    orders: list[Order]


class Homing(NamedTuple):
    """The call for an actor's islands. Those of a run that is done need no states."""

    with_states: bool


Work = Whole | Relayed | Turn | Homing


class Task(NamedTuple):
    """Work on one run, whose instance has this key among those that the worker holds."""

    ticket: int
    configuration: Configuration
    instance: str
    work: Work


class Request(NamedTuple):
    """Tasks, with the instances that the worker lacks after dropping all if `forget`.

    The worker reports when they are done, or after `seconds`.
    """

    tasks: list[Task]
    instances: dict[str, bytes]
    forget: bool
    seconds: float


class Paused(NamedTuple):
    """A long run between two epochs. `progress` is the share of its budget that is spent."""

    state: bytes
    trace: list[TraceRow]
    progress: float


class Standing(NamedTuple):
    """What the epoch loop must know of an island, with the pickles of its migrants."""

    island: int
    spent: float
    cost: float | None
    bound: float
    finished: bool
    outbox: list[bytes]

    @classmethod
    def of(cls, one: Island) -> "Standing":
        outbox = list(map(cloudpickle.dumps, one.outbox))
        return cls(one.index, one.spent, one.cost, one.bound, one.finished, outbox)


class Advanced(NamedTuple):
    """The answer to a `Turn` or, with `islands`, to `Homing`."""

    standings: list[Standing]
    seconds: float = 0.0
    setup: float = 0.0  # the time beside the epoch, for loading and compiling
    size: int = 0  # of the islands in bytes, after their first epoch in this actor
    islands: bytes | None = None


Outcome = PackedResult | Paused | Bred | Advanced


class Pulse(NamedTuple):
    """What a busy worker is doing. If this stays the same for long, the run hangs."""

    ticket: int
    searching: bool
    schedules: float


class Report(NamedTuple):
    """A worker's answer. Tasks not begun are `returned`, so that none waits behind a long one."""

    outcomes: list[tuple[int, Outcome]]
    returned: list[int]
    pulse: Pulse | None
    busy_seconds: float
    search_cpu_seconds: float
    notices: list[str]
    files: Mapping[tuple[str, str], dict[str, str]] = {}  # newly read, by version and tag

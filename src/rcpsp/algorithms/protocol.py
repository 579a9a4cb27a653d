"""What an algorithm has to offer. Nothing is registered or inherited."""

from typing import Any, NamedTuple, Protocol

from rcpsp.algorithms.epoch import Epoch
from rcpsp.decoding.problem import Problem


class Algorithm(Protocol):
    """A search method. The object holds parameters only: what changes is in its state.

    Only `evolve` is required. The manual's page on your own algorithm describes the optional
    methods `emigrants`, `immigrate`, `adopt`, `check` and `prepare`, and the traits.
    """

    def evolve(self, epoch: Epoch, state: Any) -> Any:
        """Search while `epoch.left`, and return the state for this island's next epoch.

        `state` is None the first time. It must pickle, and all chance must come from `epoch.rng`.
        """


class Traits(NamedTuple):
    """Optional attributes of an algorithm, with the values that hold where it has none."""

    version: int | str = 1  # changed whenever its results change
    single_island: bool = False  # it gets one island and one epoch with the whole budget
    cpus: int = 1  # for one island
    default_seconds: float | None = None  # if set, it ignores `budget.schedules`
    stops_at_bound: bool = True  # false if it minimises something else than the makespan
    fewest_islands: int = 1  # a lower `islands.count` is raised to this
    fills_cores: bool = False  # under a time budget, `solve` gives it an island on every core
    growing_epochs: bool = False  # it begins anew in each epoch, so these grow under a time budget
    shares: bool = False  # its islands can share one population; for built-in algorithms
    polishes: bool = False  # at the lower bound it goes on until it calls `epoch.finish`


def traits(algorithm: object) -> Traits:
    defaults = Traits._field_defaults
    return Traits._make(getattr(algorithm, name, defaults[name]) for name in Traits._fields)


def check(algorithm: Any, problem: Problem) -> None:
    """Raise `InputError` if the algorithm cannot handle the problem."""
    if hasattr(algorithm, "check"):
        algorithm.check(problem)


def prepare(algorithm: Any, problem: Problem) -> None:
    """Load or compile what the run needs. Call it in each process before the clock starts."""
    if problem.infeasible:
        return
    if hasattr(algorithm, "prepare"):
        algorithm.prepare(problem)
    else:
        from rcpsp.decoding.list_decoder import ListDecoder

        ListDecoder(problem)

"""One population for many islands: the threads that run its rounds, and what nodes exchange."""

import ctypes
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp.algorithms.hybrid.batches import kernel_for, scratch_with
from rcpsp.algorithms.hybrid.evolution import Batch, evolve
from rcpsp.algorithms.hybrid.log import Log, new_log
from rcpsp.algorithms.hybrid.merging import new_broods
from rcpsp.algorithms.hybrid.population import MEMBER_FIELDS, Context, Population, Scratch
from rcpsp.algorithms.hybrid.rounds import BRED, BREEDING, ROUND, Seat, Shared, work
from rcpsp.algorithms.hybrid.setup import Layout
from rcpsp.algorithms.island import Team
from rcpsp.algorithms.parts import Part
from rcpsp.decoding.network import GROUP
from rcpsp.decoding.problem import Problem
from rcpsp.jit.calls import address_of_code
from rcpsp.jit.compiling import ensure_compiled
from rcpsp.jit.threads import close, helpers, new_board, yield_address

# What each thread has for itself, of the fields of `Population`.
_ISLAND_FIELDS = (
    *("slots", "free", "size", "worst", "fitness", "rank"),
    *("incumbent", "incumbent_modes", "rng", "counters"),
)
# Seconds, after which a helper leaves. A node may wait in vain, and Python would then never exit.
_LONGEST_REST = 5.0
_SFC64_STATE = ctypes.c_uint64 * 5


class _Brood(NamedTuple):
    """What the islands of one node bred in a round."""

    islands: slice
    progress: float
    newcomers: NDArray[np.uint32]  # slots
    members: dict[str, NDArray[Any]]  # their rows
    beaten: NDArray[np.intp]  # the slots of the members that they replace
    counters: NDArray[np.void]
    worn: NDArray[np.int64]
    best: int  # the first of the islands with the best incumbent
    incumbent: NDArray[np.uint32]
    incumbent_modes: NDArray[np.uint32]


class Crew:
    """The threads of this process that run a shared population. The one that makes it leads."""

    def __init__(
        self,
        problem: Problem,
        context: Context,
        population: Population,
        layout: Layout,
        team: Team,
        operators: Mapping[str, Part],
    ) -> None:
        self._problem, self._context, self._team = problem, context, team
        self._operators = operators
        self._threads = min(team.threads[team.node], layout.islands)
        self._shared = Shared(
            population,
            new_broods(population, layout.islands, self._threads),
            np.zeros(1, ROUND),
            new_board(),
            new_board(),
            address_of_code(evolve, kernel_for(problem)),
            yield_address(),
            team.watch,
            *layout,
            sum(team.threads[: team.node]),
            team.threads[team.node],
            sum(team.threads),
        )
        self.recalled = False  # by whoever connects the nodes: the epoch is to end
        self._agreed = 0.0  # the highest share of the time budget that any node has seen gone
        self._wanted, self._closed = threading.Event(), False
        self._errors: list[BaseException] = []

    @contextmanager
    def at_work(self) -> Iterator[None]:
        """Have the helpers ready for `lead`."""
        with self._seated(0) as self._arguments:
            self._work = ensure_compiled(work, *self._arguments, Batch(), new_log())
            try:
                self._call_helper(1)
                yield
            finally:
                self._close()

    @property
    def is_breeding(self) -> bool:
        """Whether the helpers are `ahead` in a round, in which the population must not change."""
        return bool(self._shared.round[0]["stage"] == BREEDING)

    def lead(self, batch: Batch, log: Log, ahead: bool = False) -> tuple[bool, int]:
        """Run a batch of rounds, or one if there are other nodes. The result is `evolve`'s.

        With `ahead`, the helpers go on with the next round, which the next call ends.
        """
        self._agreed, self._shared.round["ahead"] = batch.progress, ahead
        result = self._call(batch, log)
        if self._shared.round[0]["stage"] == BRED:
            self._exchange()
            if not self.recalled:
                return self._call(batch._replace(progress=self._agreed), log)
        return result

    def _call(self, batch: Batch, log: Log) -> tuple[bool, int]:
        self._wanted.set()
        result: tuple[bool, int] = self._work(*self._arguments, batch, log)
        if self._errors:
            raise self._errors[0]
        self._wanted.clear()
        return result

    def _close(self) -> None:
        self._closed = True
        close(self._shared.board)
        self._wanted.set()

    def _call_helper(self, thread: int) -> None:
        if thread < self._threads and not self._closed:
            helpers().submit(self._help, thread)

    def _help(self, thread: int) -> None:
        """Each helper calls the next once it is ready, so they never wait for Python's lock."""
        try:
            with self._seated(thread) as arguments:
                self._call_helper(thread + 1)
                while self._wanted.wait(_LONGEST_REST) and not self._closed:
                    self._work(*arguments, Batch(), new_log())
        except BaseException as error:  # of a user's operator; its island is never finished
            self._errors.append(error)
            self._close()

    @contextmanager
    def _seated(self, thread: int) -> Iterator[tuple[Context, Shared, Seat, Scratch]]:
        """A thread's arguments for the kernel."""
        population, context = self._shared.population, self._context
        own = {name: getattr(population, name).copy() for name in _ISLAND_FIELDS}
        island = population._replace(**own, worn=self._shared.broods.worn[thread])
        rng, state = _generator() if self._operators else (None, np.zeros(0, np.uint64))
        seat = Seat(island, np.zeros(len(population.born) + GROUP, np.uint32), state, thread == 0)
        with scratch_with(self._operators, self._problem, context, population, rng) as scratch:
            yield context, self._shared, seat, scratch

    def _exchange(self) -> None:
        """Swap broods with the other nodes. If the run is recalled instead, the round is void."""
        broods = self._team.exchange(self._brood())
        if broods is None:
            self.recalled = True
            self._shared.population.born[self._newcomers()] = 0
            self._shared.population.beaten[:] = False
        for brood in broods or ():
            self._take(brood)

    def _newcomers(self) -> NDArray[np.uint32]:
        population = self._shared.population
        counters = population.counters[0]
        free = population.free[: counters["free"]]
        return free[population.born[free] > counters["children"]]

    def _brood(self) -> _Brood:
        population, broods, (now,) = self._shared[:3]
        islands, slots = slice(int(now["first"]), int(now["end"])), self._newcomers()
        names = (*MEMBER_FIELDS, "born", "side")
        members = {name: _narrowed(getattr(population, name)[slots]) for name in names}
        counters, worn = broods.counters[islands], _narrowed(broods.worn.sum(axis=0))
        scores = counters[["makespan", "pieces", "backward"]].tolist()
        best = islands.start + scores.index(min(scores)) if scores else islands.start
        incumbent = broods.incumbent[best], broods.incumbent_modes[best]
        changes = slots, members, np.flatnonzero(population.beaten)
        return _Brood(islands, self._agreed, *changes, counters, worn, best, *incumbent)

    def _take(self, brood: _Brood) -> None:
        population, broods = self._shared[:2]
        self._agreed = max(self._agreed, brood.progress)
        for name, rows in brood.members.items():
            getattr(population, name)[brood.newcomers] = rows
        population.rank[brood.newcomers] = brood.members["fitness"]
        population.beaten[brood.beaten] = True
        broods.counters[brood.islands] = brood.counters
        broods.worn[0] += brood.worn
        if len(brood.counters):
            broods.incumbent[brood.best] = brood.incumbent
            broods.incumbent_modes[brood.best] = brood.incumbent_modes


def _generator() -> tuple[np.random.Generator, NDArray[np.uint64]]:
    """A generator for a user's operators, and its state, by which the kernel seeds it anew."""
    bits = np.random.SFC64(0)
    state = _SFC64_STATE.from_address(bits.ctypes.state_address)
    return np.random.Generator(bits), np.frombuffer(memoryview(state), np.uint64)


def sort_members(population: Population) -> None:
    """Put each side in the order of its fitness, which the rounds rely on and keep."""
    for side, size in enumerate(population.size):
        slots = population.slots[side, :size]
        slots[:] = slots[np.argsort(population.fitness[slots], kind="stable")]
        population.worst[side] = max(0, size - 1)


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers, none of them negative, in as few bytes as hold them."""
    if array.dtype.kind == "f" or array.max(initial=0) >= 2**32:
        return array
    return array.astype(np.min_scalar_type(array.max(initial=0)))

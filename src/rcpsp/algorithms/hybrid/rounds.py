"""The kernel of islands that share one population. It goes in *rounds*.

In a round each island searches as if it were alone, on its own copy of the population's slot
numbers. The members themselves are not copied: an island only marks those that it drops, and puts
its newcomers into free slots of its own. An island keeps nothing from round to round, and its
random numbers follow from the population's. So it does not matter which thread runs it.

Every thread runs this kernel. The first *leads*: it also does what comes between the islands' work.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, types, uint64
from numba.extending import intrinsic
from numpy.typing import NDArray

from rcpsp.algorithms.hybrid.evolution import Batch, is_polishing, narrow
from rcpsp.algorithms.hybrid.log import Log, write_row, write_row_if_due
from rcpsp.algorithms.hybrid.merging import (
    Broods,
    copy,
    judge_part,
    list_newcomers,
    merge_counters,
    merge_side,
)
from rcpsp.algorithms.hybrid.population import Context, Population, Scratch
from rcpsp.algorithms.hybrid.selection import mean_distance
from rcpsp.decoding.network import Indices
from rcpsp.decoding.random_numbers import next_bits
from rcpsp.jit.calls import emit_call
from rcpsp.jit.compiling import inlined, inner, kernel
from rcpsp.jit.references import by_reference
from rcpsp.jit.threads import Board, all_finished, call_c, claim, finish, is_closed, post

BETWEEN, BREEDING, BRED, JUDGING = range(4)  # the stages of a round
_IDLE_LOOKS = 30_000  # at an empty board, about ten milliseconds, before a helper takes a rest
_LEAST_PORTION = 8  # schedules
_PASSES = 2.5  # of a first member, on average

ROUND = np.dtype(
    [
        ("stage", "i8"),
        ("islands", "i8"),  # that take part
        ("first", "i8"),  # of those that this process runs
        ("end", "i8"),
        ("quota", "f8"),  # schedules, after which an island begins no other child
        ("portions", "i8"),  # of a quota, which any island may take; 0 if each keeps to its own
        ("total", "i8"),  # the count that all islands together never go above
        ("progress", "f8"),
        ("ahead", "?"),  # the leader begins one more round before it returns to Python
        ("rows", "i8"),  # in the log
        ("best", "i8"),  # these two are as in `Log`
        ("next_row", "f8"),
    ]
)


class Shared(NamedTuple):
    """What all threads of a process work on."""

    population: Population
    broods: Broods
    round: NDArray[np.void]  # one `ROUND`
    board: Board
    portions: Board
    evolve: int  # the address of that kernel, which is thus compiled only once
    give_way: int  # the address of a C function to call while waiting
    watch: int  # 0, or that of one to tell of each stage of work that begins, for measuring
    islands: int  # in a round
    quota: float  # of each
    threads_before: int  # on the nodes before this one, on this one, and on all
    threads_here: int
    threads_in_all: int


class Seat(NamedTuple):
    """One thread's space beside its `Scratch`."""

    island: Population  # with the shared population's members
    rivals: Indices
    generator: NDArray[np.uint64]  # the state of the generator that a user's operators get
    leads: bool


@intrinsic
def _call_evolve(typing: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        called = types.Tuple((types.boolean, types.int64))(*signature.args[1])
        given = [builder.extract_value(values[1], k) for k in range(len(called.args))]
        emit_call(context, builder, called, values[0], given)

    return types.void(types.int64, arguments), emit


@inlined
def _tell(shared: Shared, stage: int) -> None:
    if shared.watch:
        call_c(shared.watch, stage)


@inlined
def _own_slots(shared: Shared, index: int) -> slice:
    """An island's part of the free slots."""
    room = shared.population.counters[0].free // shared.round[0].islands
    return slice(index * room, (index + 1) * room)


@inner
def _begin_island(shared: Shared, seat: Seat, index: int) -> float:
    """Make the seat's island a view of the population. Returns the count it must keep to."""
    population, island, now = shared.population, seat.island, shared.round[0]
    island.counters[0] = population.counters[0]
    for side in range(2):
        copy(island.slots[side], population.slots[side, : population.size[side]])
        island.size[side], island.worst[side] = population.size[side], population.worst[side]
    copy(island.fitness, population.fitness)
    copy(island.rank, population.rank)
    counters, slots = island.counters[0], population.free[_own_slots(shared, index)]
    copy(island.free, slots)
    copy(island.incumbent, population.incumbent[: counters.pieces])
    copy(island.incumbent_modes, population.incumbent_modes)
    counters.free, counters.own_since = len(slots), counters.children + 1
    counters.children += index & 1  # so that both directions come first equally often
    counters.initial = 2**40 * (counters.initial > 0)
    island.rng[0] = population.rng[0] + uint64(index)
    island.rng[0] = next_bits(island.rng)
    for word in range(len(seat.generator)):  # the last says that no spare bits are kept
        seat.generator[word] = next_bits(island.rng) if word < 4 else uint64(0)
    share = (now.total - int64(counters.spent) + now.islands - 1 - index) // now.islands
    return counters.spent + share


@inner
def _end_island(shared: Shared, seat: Seat, index: int) -> None:
    population, island, broods = shared.population, seat.island, shared.broods
    counters = island.counters[0]
    for slot in population.free[_own_slots(shared, index)]:
        population.fitness[slot] = population.rank[slot] = island.fitness[slot]
    for slot in island.free[: counters.free]:
        population.born[slot] = 0
    counters.children -= population.counters[0].children + (index & 1)
    broods.counters[index] = island.counters[0]
    copy(broods.incumbent[index], island.incumbent[: counters.pieces])
    copy(broods.incumbent_modes[index], island.incumbent_modes)


@inlined
def _begin_round(shared: Shared, batch: Batch, progress: float) -> None:
    """Post the islands. The first round is one child, so that no time limit is too short for it."""
    counters, now = shared.population.counters[0], shared.round[0]
    now.islands = shared.islands if counters.spent else 1
    now.quota = min(shared.quota, batch.longest / now.islands)
    if counters.initial > 0:
        now.quota = min(now.quota, _PASSES * counters.initial / now.islands)
    now.quota = max(1.0, now.quota * (counters.spent > 0))
    now.stage, now.progress, now.total = BREEDING, progress, min(batch.limit, 2.0**60)
    now.first = now.islands * shared.threads_before // shared.threads_in_all
    now.end = now.islands * (shared.threads_before + shared.threads_here) // shared.threads_in_all
    if batch.total == np.inf:  # then a faster core may do more, so that none waits for a slower one
        now.portions = 1
        while _LEAST_PORTION << now.portions <= now.quota:
            now.portions += 1
        post(shared.portions, (now.end - now.first) * now.portions)
    post(shared.board, now.end - now.first)


@inlined
def _next_portion(shared: Shared) -> float:
    """Claim some of the round's schedules, and return how many; or 0 if none are left.

    Each quota goes as a half, a quarter and so on, with the last size twice. So there are few calls
    of `evolve`, and the cores still end together.
    """
    now, task = shared.round[0], claim(shared.portions)
    if task < 0:
        return 0.0
    return now.quota / (1 << now.portions - max(1, task // (now.end - now.first)))


@inlined
def _end_round(context: Context, shared: Shared, batch: Batch) -> None:
    population, islands = shared.population, shared.round[0].islands
    counters = population.counters[0]
    shortest = counters.makespan
    finder = merge_counters(population, shared.broods, islands)
    if counters.makespan < shortest:
        counters.finder = counters.rounds * islands + finder
    counters.rounds += 1
    population.rng[0] = next_bits(population.rng)
    for side in range(2):
        merge_side(population, shared.broods, side)
    counters.progress = max(batch.progress, counters.spent / batch.total)
    if counters.initial <= 0:
        counters.spread = counters.spread or mean_distance(population) + 1
        narrow(context, population, counters.progress)


@inner
def _lead(
    context: Context, shared: Shared, batch: Batch, log: Log, reported: tuple[int, int, int]
) -> bool:
    """Begin the next stage, as all tasks are finished. Returns false to end the call instead.

    If other nodes run some of the islands, a call ends after the breeding, and the next after the
    merge. In between the nodes exchange what they bred.
    """
    population, now = shared.population, shared.round[0]
    counters, alone = population.counters[0], shared.threads_here == shared.threads_in_all
    if now.stage == BREEDING:
        now.stage = BRED
        return alone
    if now.stage == BRED:
        list_newcomers(population, shared.broods)
        now.stage = JUDGING
        post(shared.board, now.islands)
        return True
    if now.stage == JUDGING:
        _end_round(context, shared, batch)
        now.rows, now.best, now.next_row = write_row_if_due(
            population, log, now.rows, now.best, now.next_row
        )
        now.stage = BETWEEN
        return alone
    progress = max(batch.progress, counters.spent / batch.total)
    changed = reported != (counters.makespan, counters.pieces, counters.backward)
    due = now.rows + 1 == len(log.rows) or (
        changed and is_polishing(context.params, population, progress)
    )
    if counters.makespan <= batch.target or counters.spent + 1 > batch.limit:
        return False
    stays = not due and counters.spent <= batch.pause
    if stays or now.ahead:
        _begin_round(shared, batch, progress)
    return stays


@inner
def _next_island(
    context: Context,
    shared: Shared,
    seat: Seat,
    batch: Batch,
    log: Log,
    reported: tuple[int, int, int],
) -> int:
    """Work or wait until this thread has claimed an island, and return that; or -1 to stop."""
    board, now, looks = shared.board, shared.round[0], 0
    while not is_closed(board) and (seat.leads or looks < _IDLE_LOOKS):
        task = claim(board)
        if task >= 0:
            _tell(shared, now.stage)
            if now.stage == BREEDING:
                return now.first + task
            step = context.params.wear_step
            judge_part(shared.population, shared.broods, task, now.islands, step, seat.rivals)
            finish(board)
        elif seat.leads and all_finished(board):
            _tell(shared, BETWEEN)
            if not _lead(context, shared, batch, log, reported):
                break
        else:
            call_c(shared.give_way, 0)
            looks += 1
    return -1


@kernel
def work(
    context: Context, shared: Shared, seat: Seat, scratch: Scratch, batch: Batch, log: Log
) -> tuple[bool, int]:
    """Take part in rounds: as the leader until the batch ends, and else until there is no work.

    The leader's result is that of `evolve`. At the lower bound, that is left to go on.
    """
    known, common, own = by_reference(context), by_reference(shared), by_reference(seat)
    counters, now = common.population.counters[0], common.round[0]
    reported = (counters.makespan, counters.pieces, counters.backward)
    if own.leads:
        counters.target, now.rows, now.best, now.next_row = batch.target, 0, log.best, log.next_row
    silent = Log(log.rows[:0], 0, np.inf)
    while True:
        index = _next_island(known, common, own, batch, log, reported)
        if index < 0:
            break
        limit = _begin_island(common, own, index)
        schedules = _next_portion(common) if now.portions else now.quota
        while schedules:
            pause = own.island.counters[0].spent + schedules - 1
            limits = Batch(pause, limit, np.inf, now.progress, counters.target, True, 0, np.inf)
            _call_evolve(common.evolve, (context, seat.island, scratch, limits, silent))
            schedules = _next_portion(common)
        _end_island(common, own, index)
        finish(common.board)
    if own.leads:
        write_row(common.population, log, now.rows, now.best)
    return True, now.rows

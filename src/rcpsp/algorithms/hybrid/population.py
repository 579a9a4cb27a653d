"""The data of the hybrid search: its settings, an island's population, and its scratch space."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp.algorithms.hybrid.tables import Tables
from rcpsp.algorithms.operators.calling import NO_OPERATOR, OperatorCall
from rcpsp.decoding.network import (
    GROUP,
    NEVER,
    PERIODS,
    Decoded,
    Entries,
    Indices,
    Modes,
    Network,
    Nonrenewables,
    Workspace,
    new_workspace,
    on_cache_line,
    piece_room,
)
from rcpsp.decoding.random_numbers import Rng, new_rng
from rcpsp.decoding.sorting import BUCKETS

# What a member consists of, among the fields of `Population`.
MEMBER_FIELDS = ("entries", "start", "delay", "length", "modes", "signature", "makespan", "fitness")
POINTS = 32  # in a member's list, at which the crossover may cut it
FARTHEST = 5  # units: one activity adds no more than this to the distance of two members
_LONGEST_SIGNATURE = 255 // FARTHEST * PERIODS  # that `byte_distances` takes
MOST_RUNNING = 256  # activities at a time in the parallel scheme


class Parameters(NamedTuple):
    """The search's settings. Times are in `Tables.unit`s, to suit any scale of durations."""

    radius: float  # of a member's niche, as a share of the first members' mean distance
    parallel: float  # the share of children decoded by the parallel scheme, if it does as well
    extra_radius: float  # added to `last_radius` at the start; it falls to 0
    shifts: float  # entries moved in each child, on average
    slack: float  # a pass is abandoned once it is this much longer than the worst member
    centre_weight: float  # in the fitness: the mean time at which work is done
    draws: int  # the size of a tournament, on average
    wear_step: float  # what a step of wear adds to a member's rank in tournaments
    mode_changes: float  # in each child, on average
    upgrades: float  # modes tried for spare non-renewables in each child, on average
    justify: bool  # whether a child gets forward-backward improvement, or only one pass
    wear: int = 8  # steps, for being a parent
    donor_wear: int = 25  # more steps, for giving a window to a child
    parents: int = 8  # of a child, at most `POINTS`
    seam_cost: float = 0.8  # the delay that a change of donor must save
    onward: float = 0.65  # the share of seams at which the child has done the next donor's work
    makespan_weight: float = 0.6  # in the delay: the member's makespan, spread over its list
    price_weight: float = 0.4  # in the delay: the price of the modes
    near_miss: float = 3.4  # a child this much less fit than the worst member is still justified,
    twin: float = 0.3  # unless a fitter member is within this share of the radius
    last_radius: float = 0.1  # as a share of `radius`
    last_size: float = 0.05  # the population's share that is left at the end
    more_draws: float = 1.2  # the rise of `draws` from a run's start to its end, as a share of it
    fewer_shifts: float = 1.1  # the fall of `shifts`, likewise
    reach: int = 60  # the farthest that an entry is moved
    earlier: float = 0.67  # the share of moves towards the front
    pressure_weight: float = 6.0  # in the fitness: the share of nearly critical activities
    noise: float = 0.8  # on the first members' priorities, as a share of the critical path
    mode_draws: int = 6  # candidates for each step of a repair
    cuts: float = 0.5  # entries cut in two in each child, on average
    polishing: float = 0.03  # the budget's share, at its end, for removing needless pauses
    retries: int = 150  # children per activity, to meet the bound again without a pause
    retry_size: int = 100  # of each side, in that search
    # The rest is for a network with `Timing`.
    lags: bool = False  # it has lags or deadlines; the parallel scheme knows neither
    fill: float = 1.0  # the share of children whose passes fill gaps
    joins: float = 0.3  # entries made one in each child, on average
    whole: float = 0.0  # the budget's share, at its start, in which nothing is split


COUNTERS = np.dtype(
    [
        ("spent", "f8"),  # schedules
        ("children", "i8"),
        ("initial", "i8"),  # first members still to be made
        ("free", "i8"),  # slots
        ("own_since", "i8"),  # a member born before this child is one that other islands have too
        ("rounds", "i8"),  # of islands that share the population
        ("finder", "i8"),  # the one of them that found the incumbent
        ("progress", "f8"),  # the budget's share that was gone at their last round, on every node
        ("spread", "f8"),  # the first members' mean distance
        ("radius", "f8"),
        ("tries", "f8", 2),  # [serial / parallel]: first passes of late
        ("joins", "f8", 2),  # and those of them that joined
        ("parallel", "f8"),  # the share of children for the parallel scheme
        ("limit", "i8"),  # on the size of each side
        ("makespan", "i8"),  # the least (makespan, pieces, backward) so far
        ("pieces", "i8"),
        ("backward", "i8"),
        ("incumbent_backward", "i8"),
        ("target", "i8"),  # a lower bound on the makespan
        ("horizon", "i8"),
        ("patience", "i8"),  # passes that polishing may still spend in vain; below 0, retries made
    ]
)


class Population(NamedTuple):
    """An island's whole state. Side 0 holds lists to decode forward, and side 1 backward."""

    slots: NDArray[np.uint32]  # [side]: its members' slots, then stale ones
    free: NDArray[np.uint32]  # slots
    size: NDArray[np.int64]  # [side]
    worst: NDArray[np.int64]  # [side]: a position in `slots`
    entries: Annotated[Entries, 2]  # [slot, position, ACTIVITY / LEFT]
    start: NDArray[np.uint32]  # [slot, position]: in the member's schedule
    delay: Annotated[NDArray[np.float32], POINTS]  # [slot, point], for the crossover
    length: NDArray[np.int64]  # [slot]: its entries
    modes: NDArray[np.uint32]  # [slot, activity]
    signature: NDArray[np.uint8]  # [slot, activity]: its end and mode, for distances
    makespan: NDArray[np.int64]  # [slot]; above the horizon if the schedule is not valid
    fitness: NDArray[np.float64]  # [slot]; lower is better
    rank: NDArray[np.float64]  # [slot]: its fitness, plus the wear of having been a parent
    worn: NDArray[np.int64]  # [slot]: its steps of wear on this island, for others to learn of
    born: NDArray[np.int64]  # [slot]: the count of children at that time
    side: NDArray[np.uint8]  # [slot]
    beaten: NDArray[np.bool_]  # [slot]: it is to leave a shared population when the round ends
    incumbent: Decoded  # the best schedule
    incumbent_modes: Modes
    rng: Rng
    counters: NDArray[np.void]  # one `COUNTERS`


class Windows(NamedTuple):
    """A child's parents, the windows of its list, and scratch space to choose their donors."""

    parents: NDArray[np.uint32]  # slots
    edges: NDArray[np.uint32]  # [window]: its first point; then the last point
    donors: NDArray[np.uint32]  # [window]: a slot
    leaders: NDArray[np.uint32]  # [window]: the parent whose donors before it are best
    joined: NDArray[np.uint32]  # [window]: a bit for each parent that follows that leader
    total: NDArray[np.float32]  # [parent]: the least delay so far that ends with it


class Offspring(NamedTuple):
    """The child in the making, and scratch space. Nothing in it outlasts that child."""

    entries: Annotated[Entries, 2]
    modes: Modes
    used: NDArray[np.int64]  # [non-renewable resource]
    marks: NDArray[np.uint32]  # [2, activity]
    keys: NDArray[np.uint64]  # [2, position], for sorting
    buckets: NDArray[np.uint32]
    near: NDArray[np.uint32]  # positions in a side
    tail: NDArray[np.uint32]  # as `Network.tail`, but in the child's modes
    duration: NDArray[np.uint32]  # [activity]: these two are by those modes as well
    intensity: NDArray[np.uint32]
    after: NDArray[np.int64]  # [activity], in the sliding pass: the periods from its end on
    sums: NDArray[np.float32]  # [position, work / price]: of the entries before it
    windows: Windows


class ParallelPassSpace(NamedTuple):
    """Scratch space of the parallel scheme."""

    demand: NDArray[np.uint8]  # [watched resource, position in the list]: coarse
    packed: NDArray[np.uint32]  # [position]: the same, as in `Tables.coarse_demand`
    free: NDArray[np.int64]  # [resource]; kept up only if `Tables.coarse`
    eligible: NDArray[np.uint64]  # a bit for each position; the last word is for padded links
    position: NDArray[np.uint32]  # [activity]
    waiting: NDArray[np.uint32]  # [activity]: for how many others
    running: NDArray[np.uint32]  # positions, in no order
    ends: NDArray[np.int32]  # of those; `NEVER` in all other places, and between passes


class Context(NamedTuple):
    """All that stays the same during a run."""

    network: Network
    nonrenewables: Nonrenewables
    tables: Tables
    params: Parameters


class Scratch(NamedTuple):
    """All scratch space of one thread."""

    decoder: Workspace
    offspring: Offspring
    parallel: ParallelPassSpace
    crossover: OperatorCall = NO_OPERATOR
    mutation: OperatorCall = NO_OPERATOR


class Pass(NamedTuple):
    """A finished decoding pass, whose pieces are in the decoder's workspace."""

    direction: int  # 1 is backward
    makespan: int
    pieces: int


def new_population(network: Network, size: int, seed: int, spare: int = 1) -> Population:
    """An empty population with room for `size` members on each side, and `spare` more."""
    count, room, slots = len(network.splittable), piece_room(network), 2 * size + spare + 1
    counters = np.zeros(1, COUNTERS)
    counters["initial"], counters["limit"] = 2 * size, size
    counters["free"] = slots
    counters["makespan"], counters["horizon"] = network.horizon + 1, network.horizon
    return Population(
        slots=np.zeros((2, size + GROUP), np.uint32),
        free=np.arange(slots + 1, dtype=np.uint32),
        size=np.zeros(2, np.int64),
        worst=np.zeros(2, np.int64),
        entries=np.zeros((slots, room, 2), np.uint32),
        start=np.zeros((slots, room), np.uint32),
        delay=np.zeros((slots, POINTS), np.float32),
        length=np.zeros(slots, np.int64),
        modes=np.zeros((slots, count), np.uint32),
        signature=on_cache_line(slots * min(count + -count % PERIODS, _LONGEST_SIGNATURE)).reshape(
            slots, -1
        ),
        makespan=np.zeros(slots, np.int64),
        fitness=np.zeros(slots, np.float64),
        rank=np.zeros(slots, np.float64),
        worn=np.zeros(slots, np.int64),
        born=np.zeros(slots, np.int64),
        side=np.zeros(slots, np.uint8),
        beaten=np.zeros(slots, np.bool_),
        incumbent=np.zeros((room, 4), np.uint32),
        incumbent_modes=np.zeros(count, np.uint32),
        rng=new_rng(seed),
        counters=counters,
    )


def members_of(population: Population) -> Indices:
    """The slots of both sides' members."""
    return np.concatenate([population.slots[side, : population.size[side]] for side in (0, 1)])


def members_since(population: Population, before: NDArray[np.float64]) -> Indices:
    """The slots of the members that have joined since `before` was a copy of the fitness."""
    slots = members_of(population)
    return slots[population.fitness[slots] != before[slots]]


def new_scratch(context: Context, population: Population) -> Scratch:
    network = context.network
    offspring = new_offspring(context, population)
    parallel = new_parallel_pass_space(network)
    return Scratch(new_workspace(network), offspring, parallel)


def new_offspring(context: Context, population: Population) -> Offspring:
    network, nonrenewables = context.network, context.nonrenewables
    count, room = len(network.splittable), len(population.incumbent)
    return Offspring(
        entries=np.zeros((2 * room + count + 1, 2), np.uint32),
        modes=np.zeros(count, np.uint32),
        used=np.zeros(len(nonrenewables.limit), np.int64),
        marks=np.zeros((2, count + 1), np.uint32),
        keys=np.zeros((2, room), np.uint64),
        buckets=np.zeros(BUCKETS, np.uint32),
        near=np.zeros(population.slots.shape[1], np.uint32),
        tail=network.tail.copy(),
        duration=network.duration[nonrenewables.affordable],
        intensity=context.tables.intensity[nonrenewables.affordable],
        after=np.full(count + 1, -1, np.int64),
        sums=np.zeros((room + 1, 2), np.float32),
        windows=Windows._make([*np.zeros((5, POINTS), np.uint32), np.zeros(POINTS, np.float32)]),
    )


def new_parallel_pass_space(network: Network) -> ParallelPassSpace:
    count, width = len(network.splittable), network.demand.shape[1]
    length = count + -count % PERIODS
    return ParallelPassSpace(
        demand=on_cache_line(GROUP * length).reshape(GROUP, length),
        packed=np.zeros(count, np.uint32),
        free=np.zeros(width, np.int64),
        eligible=np.zeros(length // PERIODS + 1, np.uint64),
        position=np.full(count + 1, length, np.uint32),
        waiting=np.zeros(count + 1, np.uint32),
        running=np.zeros(MOST_RUNNING, np.uint32),
        ends=np.full(MOST_RUNNING, NEVER, np.int32),
    )

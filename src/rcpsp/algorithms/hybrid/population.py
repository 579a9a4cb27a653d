"""The data of the hybrid search: its settings, an island's population, and its scratch space."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp.algorithms.operators.calling import OperatorCall
from rcpsp.decoding.arrays import resource_shares
from rcpsp.decoding.network import (
    NEVER,
    PERIODS,
    Decoded,
    Entries,
    ModeChoices,
    Modes,
    Network,
    Nonrenewables,
    Workspace,
    piece_room,
)
from rcpsp.decoding.random_numbers import Rng, new_rng
from rcpsp.decoding.sorting import BUCKETS

# A member's list has two more columns than the decoder reads: when each entry ended in the
# member's schedule, and the work of all entries before it.
TIME, WORK = 2, 3
ALL_WORK = 2**30  # the work column's scale
MOST_RUNNING = 256  # activities at a time in the parallel scheme


class Parameters(NamedTuple):
    """The search's settings. Times are in `Features.unit`s, to suit any scale of durations."""

    radius: float  # of a member's niche at first, as a share of the first members' mean distance
    parallel: float  # the share of children decoded by the parallel scheme, at first
    shifts: float  # entries moved in each child, on average
    slack: float  # a pass is abandoned once it is this much longer than the worst member
    centre_weight: float  # in the fitness: the mean time at which work is done
    draws: int  # the size of a tournament
    wear: float  # what being a parent once adds to a member's rank in tournaments
    mode_changes: float  # in each child, on average
    upgrades: float  # modes tried for spare non-renewables in each child, on average
    near_miss: float = 1.5  # a child this much less fit than the worst member is still justified
    last_radius: float = 0.067  # as a share of the first
    radius_decay: float = 1.8  # the power of the unspent budget that scales the radius
    parallel_decay: float = 1.7
    last_size: float = 0.3  # the population's share that is left at the end
    ties: float = 0.25  # pairs of neighbours in the mother's list that may swap, per entry
    window_draws: int = 14
    shortest_window: float = 0.12  # as a share of the list
    longest_window: float = 0.72
    reach: int = 60  # the farthest that an entry is moved
    earlier: float = 0.75  # the share of moves towards the front
    pressure_weight: float = 4.0  # in the fitness: the share of nearly critical activities
    noise: float = 0.5  # on the first members' priorities, as a share of the critical path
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


class Features(NamedTuple):
    """What the search knows about a problem, beside its network."""

    order: NDArray[np.uint32]  # a list that keeps the links
    degree: NDArray[np.uint32]  # [direction, activity]: how many must end first; then one more
    intensity: NDArray[np.float32]  # [mode]: its share of the scarce resources in a period
    coarse_demand: NDArray[np.uint8]  # [mode, resource]: without its lowest bits
    lost_bits: NDArray[np.int64]  # [resource]: how many those are, so that its capacity is a byte
    coarse: bool  # any are lost
    choices: ModeChoices
    can_afford: bool  # `Nonrenewables.affordable` is within the limits
    most_work: float  # no schedule has more than this sum of duration × intensity
    unit: float  # a fifth or so of the mean duration
    span: int  # the critical path
    timed: bool  # the network has `Timing`


COUNTERS = np.dtype(
    [
        ("spent", "f8"),  # schedules
        ("children", "i8"),
        ("initial", "i8"),  # first members still to be made
        ("spread", "f8"),  # the first members' mean distance
        ("radius", "f8"),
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

    slots: NDArray[np.uint32]  # [side]: its members' slots, then the free ones
    size: NDArray[np.int64]  # [side]
    worst: NDArray[np.int64]  # [side]: a position in `slots`
    entries: Annotated[Entries, 4]  # [slot, position, ACTIVITY / LEFT / TIME / WORK]
    length: NDArray[np.int64]  # [slot]: its entries
    modes: NDArray[np.uint32]  # [slot, activity]
    signature: NDArray[np.uint8]  # [slot, activity]: its end and mode, for distances
    makespan: NDArray[np.int64]  # [slot]; above the horizon if the schedule is not valid
    fitness: NDArray[np.float64]  # [slot]; lower is better
    rank: NDArray[np.float64]  # [slot]: its fitness, plus the wear of having been a parent
    unsent: NDArray[np.bool_]  # [slot]: born here, and not yet shared with other islands
    incumbent: Decoded  # the best schedule
    incumbent_modes: Modes
    rng: Rng
    counters: NDArray[np.void]  # one `COUNTERS`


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


class ParallelPassSpace(NamedTuple):
    """Scratch space of the parallel scheme."""

    demand: NDArray[np.uint8]  # [resource, position in the list]: coarse
    free: NDArray[np.int64]  # [resource]; kept up only if `Features.coarse`
    coarse_free: NDArray[np.int64]  # [resource]
    eligible: NDArray[np.uint8]  # [position]: 1 or 0; the last is for the padding of the links
    position: NDArray[np.uint32]  # [activity]
    waiting: NDArray[np.uint32]  # [activity]: for how many others
    running: NDArray[np.uint32]  # positions, in no order
    ends: NDArray[np.int32]  # of those; `NEVER` in all other places, and between passes


class Context(NamedTuple):
    """All that stays the same during a run."""

    network: Network
    nonrenewables: Nonrenewables
    features: Features
    params: Parameters


class Scratch(NamedTuple):
    """All scratch space of one thread."""

    decoder: Workspace
    offspring: Offspring
    parallel: ParallelPassSpace
    crossover: OperatorCall
    mutation: OperatorCall


class Pass(NamedTuple):
    """A finished decoding pass, whose pieces are in the decoder's workspace."""

    direction: int  # 1 is backward
    makespan: int
    pieces: int


def build_features(
    network: Network, nonrenewables: Nonrenewables, choices: ModeChoices, order: list[int]
) -> Features:
    count, first_modes = len(order), network.first_mode[:-1]
    real = np.append(0, np.cumsum(network.links != count))[network.first_link]
    degree = np.column_stack([np.diff(real), [2**31] * 2])
    share = resource_shares(network)
    work = share * network.duration[:, None]
    load = work[nonrenewables.affordable].sum(axis=0)
    scarcity = np.square(np.square(load / max(load.max(), 1e-9)))
    intensity = ((share * scarcity).sum(axis=1) + 1e-6).astype(np.float32)
    durations = network.duration[network.duration > 0]
    peaks = network.step_capacity.max(axis=0).tolist()
    lost_bits = np.array([max(0, peak.bit_length() - 8) for peak in peaks], np.int64)
    return Features(
        order=np.array(order, np.uint32),
        degree=degree.astype(np.uint32),
        intensity=intensity,
        coarse_demand=(network.demand >> lost_bits).astype(np.uint8),
        lost_bits=lost_bits,
        coarse=bool(lost_bits.any()),
        choices=choices,
        can_afford=bool(
            (nonrenewables.cost[nonrenewables.affordable].sum(axis=0) <= nonrenewables.limit).all()
        ),
        most_work=float((intensity * network.duration).sum()) + 1,
        unit=float(durations.mean()) / 5.5 if len(durations) else 1.0,
        span=int((network.tail[0].astype(np.int64) + network.duration[first_modes]).max()),
        timed=network.timing is not None,
    )


def new_population(network: Network, size: int, seed: int, islands: int = 1) -> Population:
    """An empty population with room for `size` members on each side, shared by `islands`."""
    count, room, slots = len(network.splittable), piece_room(network), 2 * (size + 1)
    counters = np.zeros(1, COUNTERS)
    counters["initial"], counters["limit"] = 2 * max(size // islands, min(size, 8)), size
    counters["makespan"], counters["horizon"] = network.horizon + 1, network.horizon
    return Population(
        slots=np.arange(slots, dtype=np.uint32).reshape(2, -1),
        size=np.zeros(2, np.int64),
        worst=np.zeros(2, np.int64),
        entries=np.zeros((slots, room, 4), np.uint32),
        length=np.zeros(slots, np.int64),
        modes=np.zeros((slots, count), np.uint32),
        signature=np.zeros((slots, count + -count % PERIODS), np.uint8),
        makespan=np.zeros(slots, np.int64),
        fitness=np.zeros(slots, np.float64),
        rank=np.zeros(slots, np.float64),
        unsent=np.zeros(slots, np.bool_),
        incumbent=np.zeros((room, 4), np.uint32),
        incumbent_modes=np.zeros(count, np.uint32),
        rng=new_rng(seed),
        counters=counters,
    )


def new_offspring(
    network: Network, nonrenewables: Nonrenewables, population: Population
) -> Offspring:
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
    )


def new_parallel_pass_space(network: Network) -> ParallelPassSpace:
    count, width = len(network.splittable), network.demand.shape[1]
    length = count + -count % PERIODS
    return ParallelPassSpace(
        demand=np.zeros((width, length), np.uint8),
        free=np.zeros(width, np.int64),
        coarse_free=np.zeros(width, np.int64),
        eligible=np.zeros(length + 1, np.uint8),
        position=np.full(count + 1, length, np.uint32),
        waiting=np.zeros(count + 1, np.uint32),
        running=np.zeros(MOST_RUNNING, np.uint32),
        ends=np.full(MOST_RUNNING, NEVER, np.int32),
    )

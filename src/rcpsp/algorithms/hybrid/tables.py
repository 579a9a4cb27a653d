"""The tables of a problem that the hybrid search reads, beside its network."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp.decoding.arrays import resource_shares
from rcpsp.decoding.network import GROUP, PERIODS, ModeChoices, Network, Nonrenewables
from rcpsp.jit.registers import IN_EVERY_BYTE

# The columns of `Tables.placing`: demands as words for `filled`, the shifts that find runs as long
# as the duration, and that duration.
DEMANDS, SHIFTS, DURATION = 0, GROUP, 2 * GROUP
# Those of `Tables.waiting`: its first predecessors; where its other links begin, or 0, and where
# they end; and `Network.tail`.
PREDECESSORS, MORE, LAST, TAIL, _COLUMNS = 0, GROUP, GROUP + 1, GROUP + 2, 2 * GROUP
_MOST_SLIDING = 640  # activities
_MOST_WITH_MORE = 0.15  # their share with more than `GROUP` links in a direction


class Tables(NamedTuple):
    """Figures of a problem that are worked out once."""

    order: NDArray[np.uint32]  # a list that keeps the links
    degree: NDArray[np.uint32]  # [direction, activity]: how many must end first; then one more
    intensity: NDArray[np.uint32]  # [mode]: its share of the scarce resources in a period, scaled
    advance: NDArray[np.float32]  # [mode]: the work that it gets done in a period
    expense: NDArray[np.float32]  # [mode]: its price for a period
    watched: NDArray[np.int64]  # the `GROUP` resources with the highest loads
    coarse_demand: NDArray[np.uint32]  # [mode]: a byte for each of those, without its lowest bits
    lost_bits: NDArray[np.int64]  # how many those are, so that each capacity is a byte
    coarse: bool  # any bits or resources are left out
    slides: bool  # the project suits the sliding pass
    placing: Annotated[NDArray[np.uint32], DURATION + 1]  # [mode], for it; then the capacities
    waiting: Annotated[NDArray[np.uint32], _COLUMNS]  # [direction, activity], for it too
    choices: ModeChoices
    can_afford: bool  # `Nonrenewables.affordable` is within the limits
    unit: float  # a fifth or so of the mean duration
    span: int  # the critical path
    timed: bool  # the network has `Timing`


def _intensity(share: NDArray[np.float64], load: NDArray[np.float64]) -> NDArray[np.float32]:
    """Each resource counts by the sixth power of its load."""
    squared = np.square(load / max(load.max(), 1e-9))
    return ((share * (squared * squared * squared)).sum(axis=1) + 1e-6).astype(np.float32)


def _work_done(
    network: Network, choices: ModeChoices, intensity: NDArray[np.float32]
) -> NDArray[np.float64]:
    """[mode]: halfway between its own work and that of its activity's likely modes.

    A wasteful mode keeps the resources busy, but does not take the project any further for that.
    """
    work = intensity * network.duration.astype(np.float64)
    usual = work[network.first_mode[:-1]]
    if choices.likely.size:
        likely = work[choices.likely[1]]
        usual[choices.flexible] = np.cumsum(likely, axis=1)[:, -1] / likely.shape[1]
    return (work + np.repeat(usual, np.diff(network.first_mode))) / 2


def _slides(network: Network, waiting: NDArray[np.uint32]) -> bool:
    """Whether the project suits the sliding pass.

    Its capacities must be constant and fit into signed bytes, its durations into a quarter of the
    window, and all its activities or none must be splittable. It does not pay with many
    links, nor in a large project, as each slide touches every activity.
    """
    if network.timing or network.anchored or network.demand.shape[1] > GROUP:
        return False
    longest = np.maximum.reduceat(network.duration, network.first_mode[:-1])
    if network.splitting and not network.splittable[longest > 1].all():
        return False
    small = network.step_capacity.max() <= 127 and longest.max() <= PERIODS // 4
    sparse = np.count_nonzero(waiting[..., MORE]) <= _MOST_WITH_MORE * waiting[..., MORE].size
    return bool(small and sparse) and len(network.splittable) <= _MOST_SLIDING


def _placing(network: Network) -> NDArray[np.uint32]:
    amounts = np.vstack([network.demand[:, :GROUP], network.step_capacity[:1, :GROUP]])
    placing = np.zeros((len(amounts), DURATION + 1), np.uint32)
    placing[:, DEMANDS:SHIFTS] = amounts.astype(np.uint32) * IN_EVERY_BYTE
    placing[:-1, DURATION] = network.duration
    rest = placing[:, DURATION].copy()
    for column in range(SHIFTS, DURATION):
        placing[:, column] = rest // 2
        rest -= rest // 2
    return placing


def _waiting(network: Network) -> NDArray[np.uint32]:
    waiting = np.zeros((*network.tail.shape, _COLUMNS), np.uint32)
    waiting[..., :MORE] = network.links[network.first_link[:, :-1, None] + np.arange(GROUP)]
    more, last = network.first_link[:, :-1] + GROUP, network.first_link[:, 1:]
    waiting[..., MORE], waiting[..., LAST] = more * (more < last), last
    waiting[..., TAIL] = network.tail
    return waiting


def build_tables(
    network: Network, nonrenewables: Nonrenewables, choices: ModeChoices, order: list[int]
) -> Tables:
    count, first_modes = len(order), network.first_mode[:-1]
    real = np.append(0, np.cumsum(network.links != count))[network.first_link]
    degree = np.column_stack([np.diff(real), [2**31] * 2])
    share = resource_shares(network)
    load = (share * network.duration[:, None])[nonrenewables.affordable].sum(axis=0)
    watched = np.argsort(-load, kind="stable")[:GROUP]
    intensity, periods = _intensity(share, load), np.maximum(network.duration, 1)
    durations = network.duration[network.duration > 0]
    peaks = network.step_capacity.max(axis=0)[watched].tolist()
    lost_bits = np.array([max(0, peak.bit_length() - 8) for peak in peaks], np.int64)
    coarse_demand = network.demand[:, watched] >> lost_bits << 8 * np.arange(GROUP)
    scale = min(2**16, 2**31 // (network.horizon + 1))  # so that all work adds up within 32 bits
    waiting = _waiting(network)
    return Tables(
        order=np.array(order, np.uint32),
        degree=degree.astype(np.uint32),
        intensity=(intensity / intensity.max() * scale).round().astype(np.uint32),
        advance=(_work_done(network, choices, intensity) / periods).astype(np.float32),
        expense=(choices.price / periods).astype(np.float32),
        watched=watched,
        coarse_demand=coarse_demand.sum(axis=1).astype(np.uint32),
        lost_bits=lost_bits,
        coarse=bool(lost_bits.any() or np.delete(network.demand, watched, axis=1).any()),
        slides=_slides(network, waiting),
        placing=_placing(network),
        waiting=waiting,
        choices=choices,
        can_afford=bool(
            (nonrenewables.cost[nonrenewables.affordable].sum(axis=0) <= nonrenewables.limit).all()
        ),
        unit=float(durations.mean()) / 5.5 if len(durations) else 1.0,
        span=int((network.tail[0].astype(np.int64) + network.duration[first_modes]).max()),
        timed=network.timing is not None,
    )

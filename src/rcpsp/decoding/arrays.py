"""An instance turned into the arrays of `network`."""

from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np
from numpy.typing import NDArray

from rcpsp.decoding.modes import ModeChoice, UsefulModes, scarce_nonrenewables, stand_ins
from rcpsp.decoding.network import (
    CANNOT_RUN,
    GROUP,
    NEVER,
    NO_SUCH_MODE,
    PERIODS,
    Indices,
    ModeChoices,
    ModeNumbers,
    Network,
    Nonrenewables,
    Timing,
    Whole,
)
from rcpsp.decoding.precedence import Precedence
from rcpsp.model.calendar import capacity_steps
from rcpsp.model.instance import Instance
from rcpsp.model.splits import Splits
from rcpsp.model.temporal import has_lags, link_arcs


def build_network(
    instance: Instance,
    useful: UsefulModes,
    known: Precedence,
    splittable: Sequence[bool],
    splits: Splits,
    horizon: int,
) -> Network:
    activities = instance.activities
    columns = [k for k, resource in enumerate(instance.resources) if resource.renewable]
    modes = [a.modes[m] for a, kept in zip(activities, useful, strict=True) for m in kept]
    duration = np.array([mode.duration for mode in modes], np.uint32)

    times, levels = capacity_steps([instance.resources[k] for k in columns])
    width = max(GROUP, -(-len(columns) // GROUP) * GROUP)
    capacity = np.zeros((len(times), width), np.int64)
    capacity[:, : len(columns)] = levels
    if len(times) > 1:
        # A mode may fit only inside a calendar window. If it misses that, it goes past the horizon.
        times = [*times, horizon]
        capacity = np.vstack([capacity, capacity.max(axis=0)])
    demand = np.zeros((len(modes), width), np.int64)
    demand[:, : len(columns)] = [[mode.demands[k] for k in columns] for mode in modes]
    demand[duration == 0] = 0
    amount = np.int32 if capacity.max() <= NEVER else np.int64

    release = np.zeros((2, len(activities)), np.uint32)
    release[0] = [activity.release for activity in activities]
    splits = splits if any(splittable) else Splits()
    timed = has_lags(instance) or splits != Splits()
    deadlines = any(deadline is not None for deadline in instance.deadlines)
    return Network(
        *_links(known.predecessors, known.successors),
        release=release,
        tail=np.array([known.times.tail[1::2], known.times.head[::2]], np.uint32),
        splittable=np.array(splittable, np.uint8),
        first_mode=_first_modes(useful),
        duration=duration,
        demand=demand.astype(amount),
        uses=_uses(demand),
        step_time=np.array(times, np.int64),
        step_capacity=capacity.astype(amount),
        horizon=horizon,
        splitting=any(splittable),
        by_period=bool(
            capacity.max() <= 255
            and duration.max() + splits.setup <= PERIODS
            and horizon <= PERIODS * (len(activities) + len(times))
        ),
        anchored=len(times) > 1 or bool(release.any()) or deadlines,
        setup=splits.setup,
        timing=_timing(instance, known, splits) if timed else None,
    )


def _uses(demand: Whole) -> Whole:
    """`Network.uses`. A mode's last group is filled up with resources that it does not use."""
    resources = np.argsort(demand == 0, axis=1, kind="stable")
    groups = np.maximum(1, -(-np.count_nonzero(demand, axis=1) // GROUP))
    group, mode = np.nonzero(np.arange(groups.max())[:, None] < groups)
    row = np.zeros((groups.max() + 1, len(demand)), np.int64)
    row[group, mode] = np.arange(len(mode))
    used = resources.reshape(len(demand), -1, GROUP)[mode, group]
    return np.column_stack([used, demand[mode[:, None], used], row[group + 1, mode]])


def _timing(instance: Instance, known: Precedence, splits: Splits) -> Timing:
    points = 2 * len(instance.activities)
    first_arc, others, lags, offset = [], [], [], 0
    for direction in (0, 1):
        arcs = list(link_arcs(instance))
        if known.matrix and known.precedes is not None:
            arcs += known.matrix.arcs(known.precedes.T if direction else known.precedes)
        source, target, lag = np.array(sorted(set(arcs)), np.int64).reshape(-1, 3).T
        ends = (source, target) if direction else (target, source)
        for here, there in (ends, ends[::-1]):
            order = np.argsort(here, kind="stable")
            first_arc.append(offset + np.searchsorted(here[order], np.arange(points + 1)))
            others.append(there[order])
            lags.append(lag[order])
            offset += len(order)
    deadlines = [NEVER if deadline is None else deadline for deadline in instance.deadlines]
    return Timing(
        first_arc=np.array(first_arc, np.uint32).reshape(2, 2, -1),
        arc_point=np.concatenate(others).astype(np.uint32),
        arc_lag=np.concatenate(lags),
        earliest=np.array(known.times, np.int64),
        deadline=np.array(deadlines, np.int64),
        most_pieces=NEVER if splits.max is None else splits.max + 1,
        min_length=splits.min_length,
    )


def build_nonrenewables(
    instance: Instance, useful: UsefulModes, choice: ModeChoice
) -> Nonrenewables:
    scarce = scarce_nonrenewables(instance, useful)
    pairs = zip(instance.activities, useful, strict=True)
    cost = [[a.modes[m].demands[k] for k in scarce] for a, kept in pairs for m in kept]
    chosen = choice.modes or [kept[0] for kept in useful]
    offsets = [kept.index(mode) for kept, mode in zip(useful, chosen, strict=True)]
    return Nonrenewables(
        cost=np.array(cost, np.int64),
        limit=np.array([instance.resources[k].capacity for k in scarce], np.int64),
        affordable=_first_modes(useful)[:-1] + np.array(offsets, np.uint32),
    )


def build_mode_choices(network: Network) -> ModeChoices:
    work = resource_shares(network) * network.duration[:, None]
    burden = work.mean(axis=1) * 2 + 3 * network.duration / len(network.splittable)
    flexible = np.flatnonzero(np.diff(network.first_mode) > 1)
    price, likely = np.zeros(len(burden), np.float32), np.zeros((2, 0, 0), np.uint32)
    return ModeChoices(
        network.first_mode, flexible.astype(np.uint32), burden.astype(np.float32), price, likely
    )


def resource_shares(network: Network) -> NDArray[np.float64]:
    """[mode, resource]: the share of the peak capacity that it takes."""
    return network.demand / np.maximum(network.step_capacity.max(axis=0), 1)


def build_mode_numbers(instance: Instance, useful: UsefulModes, splits: Splits) -> ModeNumbers:
    """A dominated mode's number leads to the mode that beats it."""
    places, first = stand_ins(instance, useful, splits), _first_modes(useful).tolist()
    table = np.full((len(places), max(map(len, places))), NO_SUCH_MODE, np.int64)
    for activity, found in enumerate(places):
        table[activity, : len(found)] = [
            CANNOT_RUN if m is None else first[activity] + m for m in found
        ]
    return ModeNumbers(np.fromiter(chain(*useful), np.int64) + 1, table)


def _first_modes(useful: UsefulModes) -> Indices:
    return np.array([0, *accumulate(map(len, useful))], np.uint32)


def _links(*directions: list[list[int]]) -> tuple[Indices, Indices]:
    count = len(directions[0])
    padded = [
        linked + [count] * (-len(linked) % GROUP if linked else GROUP)
        for linked in chain(*directions)
    ]
    first = np.array([0, *accumulate(map(len, padded))], np.uint32)
    return np.stack([first[: count + 1], first[count:]]), np.fromiter(chain(*padded), np.uint32)

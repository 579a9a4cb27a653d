"""Making a child: at random, by crossover or from the incumbent, and then by mutation."""

from typing import NamedTuple

from numba import int64

from rcpsp.algorithms.hybrid.crossover import window_crossover
from rcpsp.algorithms.hybrid.mutation import cut, join, shift
from rcpsp.algorithms.hybrid.ordering import random_list
from rcpsp.algorithms.hybrid.population import (
    Context,
    Offspring,
    Parameters,
    Population,
    Scratch,
)
from rcpsp.algorithms.hybrid.selection import tournament, wear
from rcpsp.algorithms.hybrid.tables import Tables
from rcpsp.algorithms.operators.calling import OperatorCall, call_operator, hand_over
from rcpsp.decoding.mode_moves import ModeEffort, vary_modes
from rcpsp.decoding.network import ACTIVITY, LEFT, ROW_START, ActivityList, Modes, Network
from rcpsp.decoding.random_numbers import Rng, below, uniform
from rcpsp.decoding.sorting import list_pieces
from rcpsp.jit.compiling import inlined, inner
from rcpsp.jit.vectors import prefetch

INITIAL, CROSSED, POLISHED = range(3)  # the kinds of child
_FIRST_CHANGES = 2  # of modes, in a first member
_LEAST_SHIFT = 4  # places, as a shorter move seldom changes the schedule
_SHIFT_TRIES = 5  # entries in which to look for so much room; the last takes any


class ChildPlan(NamedTuple):
    """How the list in `Offspring` was made, and is to be decoded."""

    kind: int
    length: int
    direction: int
    excess: int  # over the non-renewable resources
    parallel: bool  # its first pass is by the parallel scheme
    fill_gaps: bool


class _Moves(NamedTuple):
    """The number of mutations of each kind in one child."""

    joins: int
    cuts: int
    shifts: int
    seam: int  # the position at which the first shift begins, or -1


@inlined
def _round_at_random(rng: Rng, mean: float) -> int:
    """One of the two whole numbers next to `mean`, so that their mean is `mean`."""
    return int64(mean + uniform(rng))


@inner
def copy_modes(target: Modes, source: Modes) -> None:
    for activity in range(len(target)):
        target[activity] = source[activity]


@inner
def _plugged_crossover(
    context: Context,
    call: OperatorCall,
    population: Population,
    offspring: Offspring,
    side: int,
) -> int:
    """Cross the first two parents with the operator of `call`. Returns the child's length."""
    for which in range(2):
        slot = offspring.windows.parents[which]
        entries, count = population.entries[slot], population.length[slot]
        hand_over(call, which, ActivityList(entries, count, population.modes[slot]))
        for place in range(count):
            call.parents[which, place, ROW_START] = population.start[slot, place]
    return call_operator(
        context.network,
        call,
        side,
        ActivityList(offspring.entries, len(population.incumbent), offspring.modes),
    )


@inlined
def _cross(
    context: Context, population: Population, scratch: Scratch, side: int, progress: float
) -> tuple[int, int, int]:
    """Draw parents and cross them. Returns the child's length, its first donor, and a seam or -1.

    Each parent wears, and each donor wears more.
    """
    params, offspring = context.params, scratch.offspring
    windows, parents = offspring.windows, 2 if scratch.crossover.entry else params.parents
    draws, slot = int64(params.draws * (1 + params.more_draws * (progress - 0.5)) + 0.5), -1
    for parent in range(parents):
        windows.parents[parent] = slot = tournament(population, side, draws, slot)
        prefetch(population.delay[slot])
        wear(params, population, slot, params.wear)
    if scratch.crossover.entry:
        count = _plugged_crossover(context, scratch.crossover, population, offspring, side)
        donors, seam = windows.parents[:2], -1
    else:
        count, used, seam = window_crossover(context, population, offspring, parents)
        donors = windows.donors[:used]
    for window in range(len(donors)):
        changes = donors[window] != donors[max(0, window - 1)] or window == 0
        wear(params, population, donors[window], params.donor_wear * changes)
    return count, int64(donors[0]), seam


@inner
def _plugged_mutation(
    network: Network, call: OperatorCall, offspring: Offspring, count: int, room: int, side: int
) -> int:
    """Mutate the child with the operator of `call`. Returns its new length."""
    hand_over(call, 0, ActivityList(offspring.entries, count, offspring.modes))
    return call_operator(
        network, call, side, ActivityList(offspring.entries, room, offspring.modes)
    )


@inlined
def _mutate(
    network: Network,
    params: Parameters,
    population: Population,
    offspring: Offspring,
    count: int,
    direction: int,
    moves: _Moves,
) -> int:
    """Make the moves in the child, whose list has `count` entries."""
    (joins, cuts, shifts, seam), rng = moves, population.rng
    for move in range(joins + cuts + shifts):
        later = uniform(rng) >= params.earlier
        if move < joins:
            place = join(offspring.entries, rng, count)
            count -= place >= 0
            place = place if below(rng, 2) else -1
        elif move < joins + cuts:
            later = below(rng, 2) == 1
            place = cut(network, offspring, rng, count) if count < len(population.incumbent) else -1
            if place >= 0:
                count, place = count + 1, place + later
        elif seam >= 0:  # where two donors meet, there is most to mend
            place, seam = max(0, min(count - 1, seam - below(rng, 2))), -1
        else:
            place = below(rng, count)
        reach = params.reach if later else -params.reach
        tries = int64(place >= 0) if move < joins + cuts else _SHIFT_TRIES
        while tries:
            least = _LEAST_SHIFT if tries > 1 else 1
            if shift(network, offspring, rng, count, place, reach, direction, least):
                break
            place, tries = below(rng, count), tries - 1
    return count


@inlined
def _is_copy(
    tables: Tables, population: Population, offspring: Offspring, count: int, slot: int
) -> bool:
    """Whether decoding the child would only repeat that of a member."""
    if count != population.length[slot]:
        return False
    for place in range(count):
        if (
            offspring.entries[place, ACTIVITY] != population.entries[slot, place, ACTIVITY]
            or offspring.entries[place, LEFT] != population.entries[slot, place, LEFT]
        ):
            return False
    for activity in tables.choices.flexible:
        if offspring.modes[activity] != population.modes[slot, activity]:
            return False
    return True


@inlined
def _from_incumbent(
    network: Network, population: Population, offspring: Offspring
) -> tuple[int, int]:
    """The best schedule as a list. Also returns the direction that the list is for."""
    counters = population.counters[0]
    copy_modes(offspring.modes, population.incumbent_modes)
    turn = not network.anchored
    list_pieces(network, offspring, population.incumbent, counters.pieces, counters.makespan, turn)
    return counters.pieces, counters.incumbent_backward ^ turn


@inlined
def make_child(
    context: Context, population: Population, scratch: Scratch, kind: int, progress: float
) -> ChildPlan:
    network, tables, params = context.network, context.tables, context.params
    nonrenewables = context.nonrenewables
    offspring, counters, rng = scratch.offspring, population.counters[0], population.rng
    activities = len(offspring.modes)
    may_split = progress >= params.whole and counters.makespan > counters.target
    direction, donor, parallel = 0 if network.anchored else counters.children & 1, -1, 0.0
    joins = cuts = shifts = excess = count = 0
    seam = -1
    if kind == POLISHED:
        count, direction = _from_incumbent(network, population, offspring)
        if count > activities:
            joins, shifts = min(1, below(rng, 4)), below(rng, 3)
    elif kind == CROSSED:
        count, donor, seam = _cross(context, population, scratch, direction, progress)
        shifts = _round_at_random(rng, params.shifts * (1 - params.fewer_shifts * (progress - 0.5)))
        while scratch.mutation.entry and shifts:
            call, room, shifts = scratch.mutation, len(population.incumbent), shifts - 1
            count = _plugged_mutation(network, call, offspring, count, room, direction)
        if network.splitting and may_split:
            cuts = _round_at_random(rng, params.cuts)
            joins = _round_at_random(rng, params.joins) if tables.timed else 0
        else:
            parallel = counters.parallel
    else:
        copy_modes(offspring.modes, nonrenewables.affordable)
        likely = tables.choices.likely[0]
        for row in range(len(likely) if counters.children else 0):
            offspring.modes[tables.choices.flexible[row]] = likely[row, below(rng, likely.shape[1])]
        parallel = 0.8
    if len(tables.choices.flexible) and kind != POLISHED:
        effort = ModeEffort(_FIRST_CHANGES * (counters.children > 0), params.mode_draws, activities)
        if kind == CROSSED:
            upgrades = _round_at_random(rng, params.upgrades)
            effort = ModeEffort(
                _round_at_random(rng, params.mode_changes), params.mode_draws, upgrades
            )
        excess = vary_modes(
            nonrenewables, tables.choices, offspring.modes, offspring.used, rng, effort
        )
        if excess and tables.can_afford:
            copy_modes(
                offspring.modes,
                nonrenewables.affordable if donor < 0 else population.modes[donor],
            )
            excess = 0
    if kind == INITIAL:
        noise = params.noise * (4 if network.anchored and below(rng, 2) else 1)
        count = random_list(network, tables, offspring, rng, direction, noise)
    moves = _Moves(joins, cuts, shifts, seam)
    count = _mutate(network, params, population, offspring, count, direction, moves)
    if donor >= 0 and _is_copy(tables, population, offspring, count, donor) and below(rng, 20):
        count = 0
    draw = 1.0 if network.anchored or params.lags else uniform(rng)
    fill_gaps = kind != POLISHED and may_split and (not tables.timed or uniform(rng) < params.fill)
    by_events = draw < parallel and count == activities
    return ChildPlan(kind, count, direction, excess, by_events, fill_gaps)

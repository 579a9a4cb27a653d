"""Decoding a child, and forward-backward improvement for as long as it pays."""

import numpy as np
from numba import int64

from rcpsp.algorithms.hybrid.breeding import CROSSED, POLISHED, ChildPlan, copy_modes
from rcpsp.algorithms.hybrid.ordering import follow_modes, keep_list
from rcpsp.algorithms.hybrid.parallel_pass import decode_parallel
from rcpsp.algorithms.hybrid.population import Context, Pass, Population, Scratch
from rcpsp.algorithms.hybrid.selection import (
    JOINED,
    admit,
    may_join,
    next_slot,
    tie_breaker,
    write_signature,
)
from rcpsp.algorithms.hybrid.sliding_pass import UNDECODED, decode_sliding
from rcpsp.decoding.decoder import inner_decode
from rcpsp.decoding.network import NEVER, ActivityList, Modes, Workspace
from rcpsp.decoding.serial_sgs import ABANDONED, FORWARD, NO_CUTOFF, PassOptions
from rcpsp.decoding.sorting import list_pieces
from rcpsp.jit.compiling import inlined, seldom

_PATIENCE = 40  # polishing passes per activity


@seldom
def _update_incumbent(
    population: Population, work: Workspace, modes: Modes, outcome: Pass, ties: bool
) -> None:
    """Keep a valid schedule if it is the best so far, or with `ties`, if it is as good."""
    backward, makespan, count = outcome
    counters = population.counters[0]
    better = (makespan, count, backward) < (counters.makespan, counters.pieces, counters.backward)
    if better:
        counters.makespan, counters.pieces, counters.backward = makespan, count, backward
        counters.patience = _PATIENCE * len(modes)
    if better or (ties and (makespan, count) == (counters.makespan, counters.pieces)):
        for piece in range(count):
            for column in range(4):
                population.incumbent[piece, column] = work.pieces[piece, column]
        copy_modes(population.incumbent_modes, modes)
        counters.incumbent_backward = backward


@inlined
def _worst(population: Population, side: int) -> tuple[int, float]:
    """The makespan and the fitness of the worst member of a side that is full."""
    if population.size[side] < population.counters[0].limit:
        return NO_CUTOFF // 2, np.inf
    slot = population.slots[side, population.worst[side]]
    return population.makespan[slot], population.fitness[slot]


@inlined
def _offer_to_side(
    context: Context,
    population: Population,
    scratch: Scratch,
    side: int,
    outcome: Pass,
    penalty: int,
) -> tuple[int, float]:
    """Put the last pass's schedule forward for a side.

    Returns as `admit` does, or `NEVER` if it is too unfit; and its fitness.
    """
    network, tables = context.network, context.tables
    work, offspring = scratch.decoder, scratch.offspring
    direction, makespan, count = outcome
    follow_modes(network, tables, offspring, direction)
    fitness = tie_breaker(context, work, offspring, outcome)
    fitness += makespan + penalty
    if tables.timed and makespan > network.horizon:  # the violation alone must decide
        fitness = makespan + penalty + 1 - 1 / (1 + fitness - makespan - penalty)
    if not may_join(population, side, fitness):
        return NEVER, fitness
    slot = next_slot(population)
    population.fitness[slot], population.makespan[slot] = fitness, makespan + penalty
    write_signature(tables, work.finish, offspring.modes, population.signature[slot])
    apart = admit(population, side, offspring.near)
    if apart != JOINED:
        return apart, fitness
    population.length[slot] = count
    copy_modes(population.modes[slot], offspring.modes)
    ordered = list_pieces(network, offspring, work.pieces, count, makespan, not network.anchored)
    keep_list(context, population, scratch, slot, ordered)
    return JOINED, fitness


@inlined
def decode_and_improve(
    context: Context, population: Population, scratch: Scratch, child: ChildPlan, limit: float
) -> None:
    """Decode the child, then turn it round and decode it again for as long as it improves.

    A first pass is abandoned once it cannot come near the worst member. One that joins earns a
    second pass, and so does one that comes near, unless it is nearly the same as a fitter member.
    Every pass counts as a whole schedule.
    """
    network, tables, params = context.network, context.tables, context.params
    work, offspring, space = scratch.decoder, scratch.offspring, scratch.parallel
    counters, modes = population.counters[0], offspring.modes
    count, direction = child.length, child.direction
    penalty = network.horizon + child.excess if child.excess else 0
    previous, slides = NO_CUTOFF, tables.slides and (child.fill_gaps or not network.splitting)
    counters.tries[int64(child.parallel)] += child.kind == CROSSED
    while counters.spent + 1 <= limit:
        side, first = 0 if network.anchored else 1 - direction, previous == NO_CUTOFF
        worst, worst_fitness = _worst(population, side)
        cutoff = worst + int64(params.slack * tables.unit + 0.5) if first else NO_CUTOFF
        if child.kind == POLISHED:
            cutoff = counters.makespan
        makespan, placed = UNDECODED, 0
        if first and child.parallel:
            listing = ActivityList(offspring.entries, count, modes)
            makespan, placed = decode_parallel(
                network, tables, work, space, listing, direction, cutoff
            )
        elif slides:
            makespan, placed = decode_sliding(context, scratch, count, direction, cutoff)
        if makespan == UNDECODED:
            mirror = min(previous, network.horizon) if direction else FORWARD
            options = PassOptions(mirror, cutoff, child.fill_gaps, True)
            makespan, placed = inner_decode(network, work, offspring.entries, count, modes, options)
        counters.spent += 1
        if makespan == ABANDONED:
            return
        count, outcome, joined = placed, Pass(direction, makespan, placed), False
        if not (network.anchored and direction):
            if not child.excess:
                _update_incumbent(population, work, modes, outcome, child.kind == POLISHED)
            if child.kind == POLISHED or makespan > cutoff:
                return
            apart, fitness = _offer_to_side(context, population, scratch, side, outcome, penalty)
            joined, near_miss = apart == JOINED, apart > params.twin * counters.radius
            near_miss &= fitness - worst_fitness <= params.near_miss * tables.unit
            if first and child.kind == CROSSED:
                counters.joins[int64(child.parallel)] += joined
            if not ((joined and makespan < previous) or (first and near_miss)):
                return
            if not params.justify or (makespan <= counters.target and not child.excess):
                return
            previous = makespan
        if not joined or network.anchored:
            list_pieces(network, offspring, work.pieces, count, makespan, True)
        direction = 1 - direction

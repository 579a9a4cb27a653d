"""Migrants between islands that have a population each."""

import numpy as np

from rcpsp.algorithms.epoch import Epoch, Replacement
from rcpsp.algorithms.hybrid.batches import decode_as_child
from rcpsp.algorithms.hybrid.population import (
    MEMBER_FIELDS,
    Context,
    Population,
    members_of,
    members_since,
)
from rcpsp.algorithms.hybrid.selection import JOINED, admit, may_join, next_slot
from rcpsp.algorithms.island import Arrays, Migrant
from rcpsp.decoding.network import Indices, Rows
from rcpsp.jit.compiling import ensure_compiled, kernel
from rcpsp.jit.references import by_reference


def best_members(population: Population, count: int) -> list[Migrant]:
    """Up to `count` members with valid schedules, the shortest first."""
    slots, names = members_of(population), (*MEMBER_FIELDS, "side")
    slots = slots[np.lexsort((population.fitness[slots], population.makespan[slots]))[:count]]
    return [
        Migrant(
            int(population.makespan[slot]),
            Arrays({name: getattr(population, name)[slot].copy() for name in names}),
        )
        for slot in slots[population.makespan[slots] <= population.counters[0]["horizon"]]
    ]


def receive(epoch: Epoch, population: Population, migrant: Migrant) -> bool:
    """Let a migrant in by `epoch.replacement`, or else as a child. Returns whether it joined."""
    if (policy := epoch.replacement) and population.size[migrant.genes["side"]]:
        return _replace_member(population, migrant, policy)
    return _join_as_child(population, migrant)


def receive_list(epoch: Epoch, context: Context, population: Population, rows: Rows) -> bool:
    """`receive` for a list from another algorithm, which is decoded first."""
    if not epoch.replacement:
        before = population.fitness.copy()
        decode_as_child(epoch, context, population, rows)
        return len(members_since(population, before)) > 0
    # The child is made in an empty population, and migrates from there.
    own = (*MEMBER_FIELDS, "rank", "born", "side", "slots", "free", "size", "worst")
    apart = population._replace(**{name: getattr(population, name).copy() for name in own})
    apart.size[:], apart.free[:] = 0, np.arange(len(apart.free))
    counters = population.counters[0]
    free, counters["free"] = counters["free"], len(population.born)
    decode_as_child(epoch, context, apart, rows)
    counters["free"] = free
    return any(receive(epoch, population, one) for one in best_members(apart, 1))


def _join_as_child(population: Population, migrant: Migrant) -> bool:
    _write(population, population.free[population.counters[0]["free"] - 1], migrant)
    arguments = population, int(migrant.genes["side"]), population.slots[0].copy()
    return bool(ensure_compiled(_offer, *arguments)(*arguments))


def _replace_member(population: Population, migrant: Migrant, policy: Replacement) -> bool:
    """Put a migrant in the place of the member that the policy names, if it names one."""
    side = migrant.genes["side"]
    members = population.slots[side, : population.size[side]]
    if (place := policy(population.makespan[members], migrant.cost)) is None:
        return False
    _write(population, members[place], migrant)
    population.rank[members[place]] = migrant.genes["fitness"]
    population.worst[side] = population.fitness[members].argmax()
    return True


def _write(population: Population, slot: int, migrant: Migrant) -> None:
    for name in MEMBER_FIELDS:
        getattr(population, name)[slot] = migrant.genes[name]


@kernel
def _offer(population: Population, side: int, near: Indices) -> bool:
    members = by_reference(population)
    fitness = members.fitness[next_slot(members)]
    return may_join(members, side, fitness) and admit(members, side, near) == JOINED

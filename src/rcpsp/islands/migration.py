"""The migration policy: which members leave an island, and whose places they take."""

import math
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.island import Arrays, Arrival, Island, Migrant
from rcpsp.algorithms.parts import Part, bad_answer, call_part, indices, worst
from rcpsp.errors import InputError
from rcpsp.model import plain

_ALL_MEMBERS = 200_000

EMIGRATIONS: dict[str, Callable[..., Any]] = {
    "best": lambda costs, count, rng: np.argsort(costs, kind="stable")[:count],
    "random": lambda costs, count, rng: rng.permutation(len(costs))[:count],
}
REPLACEMENTS: dict[str, Callable[..., Any]] = {
    "worst": worst,
    "random": lambda costs, migrant, rng: rng.integers(len(costs)),
}


def leaving(algorithm: Any, island: Island, count: int, emigration: Part) -> list[Migrant]:
    """The migrants that an island sends."""
    offered = algorithm.emigrants(island.state, count if emigration == "best" else _ALL_MEMBERS)
    offered = [migrant for migrant in offered if migrant.cost < math.inf]
    if emigration == "best" or not offered:
        return offered[:count]
    costs, key = np.array([migrant.cost for migrant in offered], float), "islands.emigration"
    chosen = call_part(key, emigration, EMIGRATIONS, costs, count, island.rng)
    return [offered[k] for k in indices(key, emigration, chosen, len(offered)).ravel()[:count]]


def take_in(algorithm: Any, epoch: Epoch, replacement: Part | None) -> None:
    """Let the migrants in an island's inbox arrive."""
    island = epoch.island
    if replacement is not None:
        epoch._policy = partial(_replaced, replacement, island.rng)
    for source, migrant in island.inbox:
        known = island.cost
        if not isinstance(migrant.genes, Arrays):  # a user's code may change what others hold too
            migrant = deepcopy(migrant)
        accepted = bool(algorithm.immigrate(epoch, island.state, migrant))
        if accepted and replacement is not None and not epoch._policy_asked:
            raise InputError(
                f"{type(algorithm).__name__} cannot follow islands.replacement: its `immigrate` "
                "does not look at `epoch.replacement`"
            )
        _note_arrival(epoch, source, migrant.cost, accepted, known)
    island.inbox = []


def _note_arrival(
    epoch: Epoch, source: int, cost: float, accepted: bool, known: float | None
) -> None:
    """A migrant's cost is its sender's word, so the trace takes none that no island has reached."""
    island, cost = epoch.island, plain.scalar(cost)
    believed = max(cost, epoch.plan.lowest)
    improved = (
        accepted and not island.own_ranking and believed < (math.inf if known is None else known)
    )
    when = (island.schedules, epoch.clock)
    island.arrivals.append(
        Arrival(epoch.plan.epoch, source, island.index, *when, cost, accepted, improved)
    )
    if improved:
        island.record(epoch.clock, believed)


def _replaced(part: Part, rng: Generator, costs: ArrayLike, migrant: float) -> int | None:
    key, members = "islands.replacement", np.array(costs, float)
    chosen = call_part(key, part, REPLACEMENTS, members, migrant, rng)
    if chosen is not None and np.ndim(chosen):
        raise bad_answer(key, part, "one member's index or None", chosen)
    return None if chosen is None else int(indices(key, part, chosen, len(members)))

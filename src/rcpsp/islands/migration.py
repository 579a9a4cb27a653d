"""The migration policy: which members leave an island, and whose places they take."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.island import Arrival, Island, Migrant
from rcpsp.algorithms.parts import Part, bad_answer, call_part, indices, worst
from rcpsp.errors import InputError

_ALL_MEMBERS = 200_000

EMIGRATIONS: dict[str, Callable[..., Any]] = {
    "best": lambda makespans, count, rng: np.argsort(makespans, kind="stable")[:count],
    "random": lambda makespans, count, rng: rng.permutation(len(makespans))[:count],
}
REPLACEMENTS: dict[str, Callable[..., Any]] = {
    "worst": worst,
    "random": lambda makespans, migrant, rng: rng.integers(len(makespans)),
}


def leaving(algorithm: Any, island: Island, count: int, emigration: Part) -> list[Migrant]:
    """The migrants that an island sends."""
    offered = algorithm.emigrants(island.state, count if emigration == "best" else _ALL_MEMBERS)
    offered = [migrant for migrant in offered if migrant.makespan < math.inf]
    if emigration == "best" or not offered:
        return offered[:count]
    makespans, key = (
        np.array([migrant.makespan for migrant in offered], float),
        "islands.emigration",
    )
    chosen = call_part(key, emigration, EMIGRATIONS, makespans, count, island.rng)
    return [offered[k] for k in indices(key, emigration, chosen, len(offered)).ravel()[:count]]


def take_in(algorithm: Any, epoch: Epoch, replacement: Part | None) -> None:
    """Let the migrants in an island's inbox arrive."""
    island = epoch.island
    if replacement is not None:
        epoch._policy = partial(_replaced, replacement, island.rng)
    for source, migrant in island.inbox:
        known = island.makespan
        accepted = bool(algorithm.immigrate(epoch, island.state, migrant))
        if accepted and replacement is not None and not epoch._policy_asked:
            raise InputError(
                f"{type(algorithm).__name__} cannot follow islands.replacement: its `immigrate` "
                "does not look at `epoch.replacement`"
            )
        _note_arrival(epoch, source, int(migrant.makespan), accepted, known)
    island.inbox = []


def take_newcomers(algorithm: Any, epoch: Epoch) -> None:
    """Let the others' new members join a shared population. Only the best is noted as arriving."""
    island = epoch.island
    if island.inbox:
        sources, migrants = zip(*island.inbox, strict=True)
        joined = algorithm.take_newcomers(island.state, list(migrants))
        best = min(range(len(migrants)), key=lambda k: migrants[k].makespan)
        if (makespan := migrants[best].makespan) <= epoch.problem.horizon:
            _note_arrival(epoch, sources[best], makespan, joined[best], island.makespan)
    island.inbox = []


def _note_arrival(
    epoch: Epoch, source: int, makespan: int, accepted: bool, known: int | None
) -> None:
    island = epoch.island
    improved = accepted and (known is None or makespan < known)
    when = (island.schedules, epoch.clock)
    island.arrivals.append(
        Arrival(epoch.allowance.epoch, source, island.index, *when, makespan, accepted, improved)
    )
    if improved:
        epoch.record(makespan)


def _replaced(part: Part, rng: Generator, makespans: ArrayLike, migrant: float) -> int | None:
    key, members = "islands.replacement", np.array(makespans, float)
    chosen = call_part(key, part, REPLACEMENTS, members, migrant, rng)
    if chosen is not None and np.ndim(chosen):
        raise bad_answer(key, part, "one member's index or None", chosen)
    return None if chosen is None else int(indices(key, part, chosen, len(members)))

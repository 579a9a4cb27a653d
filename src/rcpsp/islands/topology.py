"""Who sends migrants to whom."""

from collections.abc import Callable, Iterable
from itertools import permutations

import numpy as np

from rcpsp.algorithms.parts import Part, bad_answer, call_part, indices

Routes = list[tuple[int, int]]  # (source, target)


def _ring(count: int, rng: np.random.Generator) -> Routes:
    return [(island, (island + 1) % count) for island in range(count)]


def _star(count: int, rng: np.random.Generator) -> Routes:
    return [route for leaf in range(1, count) for route in ((0, leaf), (leaf, 0))]


def _complete(count: int, rng: np.random.Generator) -> Routes:
    return [(source, target) for source, target in permutations(range(count), 2)]


def _random(count: int, rng: np.random.Generator) -> Routes:
    return [(island, (island + int(rng.integers(1, count))) % count) for island in range(count)]


def _none(count: int, rng: np.random.Generator) -> Routes:
    return []


TOPOLOGIES: dict[str, Callable[[int, np.random.Generator], Routes]] = {
    "ring": _ring,
    "star": _star,
    "complete": _complete,
    "random": _random,
    "none": _none,
    "shared": _none,  # such islands need no migrants
}


def routes(topology: Part, count: int, rng: np.random.Generator) -> Routes:
    """The routes for one migration."""
    if count == 1:
        return []
    key = "islands.topology"
    made = call_part(key, topology, TOPOLOGIES, count, rng)
    made = list(made) if isinstance(made, Iterable) else made
    pairs = indices(key, topology, made, count)
    if pairs.size and pairs.shape[1:] != (2,):
        raise bad_answer(key, topology, "pairs of a source and a target", made)
    return [(source, target) for source, target in pairs.tolist() if source != target]

"""Checkpoints of format version 1: pickles that name the modules of release 0.1.0."""

import io
import pickle
from typing import Any

from rcpsp.algorithms.island import Arrays, Arrival, Island, Migrant, TraceRow
from rcpsp.algorithms.protocol import Traits
from rcpsp.islands.loop import Run

_MOVED = {
    ("rcpsp.search.epoch", "Island"): Island,
    ("rcpsp.search.epoch", "TraceRow"): TraceRow,
    ("rcpsp.search.epoch", "Arrival"): Arrival,
    ("rcpsp.search.protocol", "Migrant"): Migrant,
    ("rcpsp.search.protocol", "Traits"): Traits,
}
# The built-in states were tuples. These are today's names of their fields. That of `hybrid` is
# missing because its version has changed, so its runs begin again.
_STATES = {
    "Population": "genes scores counters rng",
    "Chooser": "priority modes rng weight spent bias at_random",
}


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("rcpsp.search.kernels.") and name in _STATES:
            names = _STATES[name].split()
            return type(name, (), {"__new__": lambda _, *values: _named(names, values)})
        return _MOVED.get((module, name)) or super().find_class(module, name)


def load_pickled(content: bytes) -> Run:
    run: Run = _Unpickler(io.BytesIO(content)).load()
    for index, old in enumerate(run.islands):
        island = run.islands[index] = Island(**vars(old))
        if isinstance(island.state, Arrays):
            island.inbox = [
                (source, Migrant(makespan, _named(["genes", "scores"], genes)))
                for source, (makespan, genes) in island.inbox
            ]
    return Run(**vars(run))


def _named(names: list[str], values: Any) -> Arrays:
    return Arrays(zip(names, values, strict=True))

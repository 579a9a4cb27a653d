"""What activities need in whichever mode they run, and which pairs that keeps apart."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rcpsp.decoding.network import Whole
from rcpsp.model.calendar import peak_capacity
from rcpsp.model.instance import Instance, Mode


def least_demands(instance: Instance, modes: Sequence[Sequence[Mode]]) -> tuple[Whole, Whole]:
    """Each activity's least demand, by renewable resource; and those resources' peak capacities."""
    renewable = {k: resource for k, resource in enumerate(instance.resources) if resource.renewable}
    demands = np.array([mode.demands for choices in modes for mode in choices], np.int64)
    least = np.minimum.reduceat(demands, np.cumsum([0, *map(len, modes[:-1])]))
    peaks = list(map(peak_capacity, renewable.values()))
    return np.ascontiguousarray(least[:, list(renewable)].T), np.array(peaks, np.int64)


def conflicts(demands: Whole, capacities: Whole) -> NDArray[np.bool_]:
    """[a, b]: both need a resource, and together more than its capacity."""
    found = np.zeros((demands.shape[1],) * 2, np.bool_)
    for needs, most in zip(demands, capacities, strict=True):
        found |= (needs[:, None] + needs > most) & (needs[:, None] > 0) & (needs > 0)
    np.fill_diagonal(found, False)
    return found

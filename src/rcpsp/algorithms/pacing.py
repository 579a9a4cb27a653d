"""How much work to hand a kernel at a time, since it cannot look at the clock."""

import math
import time
from collections.abc import Iterator

from rcpsp.algorithms.epoch import Epoch

_BATCH_SECONDS, _UNTIMED_SECONDS = 0.004, 0.025  # with a time limit, and without
_EXCHANGES, _LONGEST_SECONDS = 256, 0.25


def batches(
    epoch: Epoch, first: int = 1, *, past_bound: bool = False, several_nodes: bool = False
) -> Iterator[int]:
    """Batch sizes that take a few milliseconds each, for as long as the epoch has budget left.

    Without a time limit they begin with `first`. They depend on the machine, so the caller's
    results must not depend on them. With `past_bound` they go on after the lower bound is met. On
    `several_nodes` they are longer, as the nodes exchange messages after each.
    """
    total = epoch.plan.total_seconds
    size = 1 if total < math.inf else first
    seconds = _BATCH_SECONDS if total < math.inf else _UNTIMED_SECONDS
    if several_nodes:
        seconds = max(_UNTIMED_SECONDS, min(total / _EXCHANGES, _LONGEST_SECONDS))
    while epoch.remaining if past_bound else epoch.left:
        began, spent = time.perf_counter(), epoch.island.spent
        yield size
        pace = (epoch.island.spent - spent) / max(time.perf_counter() - began, 1e-9)
        size = max(1, int(pace * min(seconds, epoch.seconds_left)))

"""How much work to hand a kernel at a time, since it cannot look at the clock."""

import math
import time
from collections.abc import Iterator

from rcpsp.algorithms.epoch import Epoch

_BATCH_SECONDS, _UNTIMED_SECONDS = 0.004, 0.025  # with a time limit, and without


def batches(epoch: Epoch, *, past_bound: bool = False) -> Iterator[int]:
    """Batch sizes that take a few milliseconds each, for as long as the epoch has budget left.

    They depend on the machine, so the caller's results must not depend on them. With
    `past_bound` they go on after the lower bound is met.
    """
    size = 1
    while epoch.remaining if past_bound else epoch.left:
        began, spent = time.perf_counter(), epoch.island.spent
        yield size
        pace = (epoch.island.spent - spent) / max(time.perf_counter() - began, 1e-9)
        left = epoch.seconds_left
        seconds = min(_BATCH_SECONDS, left) if left < math.inf else _UNTIMED_SECONDS
        size = max(1, int(pace * seconds))

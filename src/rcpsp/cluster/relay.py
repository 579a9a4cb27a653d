"""A run whose islands share a population, on several actors.

On each node one actor runs the islands on threads, and the others only reserve their CPUs for it.
Each such actor has a copy of the whole run. After every round the driver relays what each has bred
to all the others, so the copies stay equal. Whichever ends first stands for all.
"""

import time
from collections import defaultdict, deque
from statistics import median
from typing import TYPE_CHECKING

from rcpsp.cluster.messages import Bred, Paused, Relayed
from rcpsp.cluster.spread import TRIAL_EPOCHS

if TYPE_CHECKING:  # that module imports Ray
    from rcpsp.cluster.pool import Actor


def choose_groups(idle: "list[Actor]", width: int, threads: bool) -> "list[list[Actor]]":
    """`width` actors on as few nodes as can be, by node. Without `threads` each stands alone."""
    by_node = defaultdict(list)
    for member in idle:
        by_node[member.node].append(member)
    groups = []
    for members in sorted(by_node.values(), key=len, reverse=True):
        groups += [members[:width]] if width > 0 else []
        width -= len(members)
    return groups if threads else [[member] for group in groups for member in group]


class Relay:
    """The rounds of a run, for nodes with so many `threads` each, until it comes back."""

    def __init__(self, threads: tuple[int, ...]) -> None:
        self._threads, self._awaited = threads, len(threads)
        self._answers: dict[int, Bred | Paused] = {}
        self._began = time.perf_counter()
        self._gains: deque[float] = deque(maxlen=TRIAL_EPOCHS)  # seconds, in the last rounds

    @property
    def pays(self) -> bool:
        """False once the largest node alone would have been faster in most of the last rounds."""
        return len(self._gains) < TRIAL_EPOCHS or median(self._gains) > 0

    def take(self, node: int, answer: Bred | Paused) -> bool:
        """Whether this answer completes the round."""
        self._answers[node] = answer
        return len(self._answers) == self._awaited

    def paused(self) -> Paused | None:
        """The run, if a node has sent it back."""
        return next((one for one in self._answers.values() if isinstance(one, Paused)), None)

    def next_turns(self, recall: bool) -> list[Relayed]:
        """For each node the others' broods; or for the first alone, the call to send the run."""
        bred = {node: one for node, one in self._answers.items() if isinstance(one, Bred)}
        alone = sum(one.seconds * self._threads[k] for k, one in bred.items()) / max(self._threads)
        self._gains.append(alone - (time.perf_counter() - self._began))
        self._answers, self._began = {}, time.perf_counter()
        if recall or not self.pays:
            self._awaited = 1
            return [Relayed(None)]
        nodes = range(len(self._threads))
        return [Relayed([bred[k].brood for k in nodes if k != node]) for node in nodes]

"""Long-lived actors, as many as there is work for.

An actor that no node has room for waits in Ray's queue. That is the demand which the autoscaler
sees, it makes use of a node the moment it joins, and it ends with the driver.
"""

import logging
import pickle
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import cloudpickle
import ray
from ray.exceptions import RayError

from rcpsp.cluster.connection import Connection
from rcpsp.cluster.machine import build_id
from rcpsp.cluster.messages import Pulse, Report, Request, Task
from rcpsp.cluster.pickles import Pickles
from rcpsp.errors import InputError
from rcpsp.model.instance import Instance

_HELD_INSTANCES = 64
_HELD_BYTES = 50_000_000
_LEAST_HEADROOM = 8  # actors asked for beyond the cluster's size, or as many again if that is more
_SURVEY_SECONDS = 2.0
_IDLE_SECONDS = 30.0  # a shared cluster then gets an unneeded actor's CPUs back
_FAILED_STARTS = 5
_REPORTS = 100  # a second, from all busy actors together
_SHORTEST_REPORT, _LONGEST_REPORT = 1.5, 20.0  # seconds
_log = logging.getLogger("rcpsp")


def _actor_class() -> Any:
    # Being local, it travels as code. So it can say what is wrong on a node without our version.
    class RcpspWorker:
        def hello(self):  # type: ignore[no-untyped-def]
            import socket

            try:
                from rcpsp.cluster.machine import build_id, hardware
                from rcpsp.cluster.worker import Worker
            except ImportError as error:
                return socket.gethostname(), f"no usable rcpsp ({error})", {}
            self.worker, node = Worker(), ray.get_runtime_context().get_node_id()
            return socket.gethostname(), f"rcpsp {build_id()}", hardware() | {"node": node}

        def exchange(self, request):  # type: ignore[no-untyped-def]
            return cloudpickle.dumps(self.worker.exchange(pickle.loads(request)))

    return ray.remote(RcpspWorker)


@dataclass(eq=False)
class Actor:
    """The driver's record of one actor. `quiet` is how long its `pulse` has not changed.

    One that is `seated` belongs to one run: it waits for the next epoch or round, or lends its CPU.
    """

    actor: Any
    failed_starts: int  # of the pool, when this one was asked for
    node: str = ""
    ready: bool = False
    seated: bool = False
    call: Any = None
    tasks: dict[int, Task] = field(default_factory=dict)
    held: dict[str, int] = field(default_factory=dict)
    pulse: Pulse | None = None
    quiet: float = 0.0
    unanswered: float = 0.0
    idle_since: float = 0.0


class Pool:
    """The actors of one connection."""

    def __init__(self, connection: Connection) -> None:
        self.members: list[Actor] = []
        self.room = 0  # how many actors the nodes that are alive could hold
        self._connection = connection
        self._class = _actor_class()
        self._cpus_each = 1
        self._surveyed_at = -_SURVEY_SECONDS
        self._failed_starts = 0
        self._processors: set[str] = set()
        self._announced = 0
        self._pickles = Pickles()

    @property
    def report_seconds(self) -> float:
        """How long a busy actor goes without reporting. With many, each does so less often."""
        seconds = min(self.room, len(self.members)) / _REPORTS
        return min(max(seconds, _SHORTEST_REPORT), _LONGEST_REPORT)

    @property
    def ready(self) -> list[Actor]:
        return [member for member in self.members if member.ready]

    @property
    def idle(self) -> list[Actor]:
        return [member for member in self.members if member.call is None and not member.seated]

    def resize(self, wanted: int, cpus_each: int) -> None:
        """Head for `wanted` actors. One that needs several CPUs gets all at once or waits."""
        now = time.monotonic()
        if cpus_each != self._cpus_each:
            self.dismiss_all()
            self._cpus_each, self._surveyed_at = cpus_each, now - _SURVEY_SECONDS
        if now - self._surveyed_at >= _SURVEY_SECONDS:
            self._survey()
            self._surveyed_at = now
        wanted = min(wanted, self.room + max(self.room, _LEAST_HEADROOM))
        if self._connection.cpus:
            wanted = min(wanted, self._connection.cpus // cpus_each)
        while len(self.members) < wanted:
            actor = self._class.options(num_cpus=cpus_each, enable_task_events=False).remote()
            self.members.append(Actor(actor, self._failed_starts, call=actor.hello.remote()))
        if len(self.members) > wanted and not self._connection.private:
            spare = [m for m in self.idle if now - m.idle_since > _IDLE_SECONDS]
            spare += [member for member in self.members if not member.ready]
            for member in spare[wanted - len(self.members) :]:
                self.dismiss(member)

    def _survey(self) -> None:
        self._connection.check()
        if self._connection.private:
            self.room = (self._connection.cpus or 0) // self._cpus_each
            return
        sizes = [int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]]
        self.room = sum(size // self._cpus_each for size in sizes)

    def send(self, member: Actor, tasks: list[Task], instances: Mapping[str, Instance]) -> None:
        """Give an actor tasks. With none, this asks for its next report."""
        full = len(member.held) > _HELD_INSTANCES or sum(member.held.values()) > _HELD_BYTES
        forget = full and any(digest not in member.held for digest in instances)
        if forget:
            member.held.clear()
        new = {
            key: self._pickles.of(one) for key, one in instances.items() if key not in member.held
        }
        member.held |= {digest: len(data) for digest, data in new.items()}
        member.tasks |= {task.ticket: task for task in tasks}
        request = Request(tasks, new, forget, self.report_seconds)
        member.call = member.actor.exchange.remote(self._pickles.of_request(request))
        member.unanswered = 0.0

    def reports(self, seconds: float) -> Iterator[tuple[Actor, Report | None]]:
        """Wait up to `seconds` for answers. None stands for an actor that has died."""
        calls = {member.call: member for member in self.members if member.call is not None}
        if not calls:
            time.sleep(seconds)
            return
        answered, _ = ray.wait(list(calls), timeout=seconds)
        if answered and len(calls) > 2:
            answered, _ = ray.wait(list(calls), num_returns=len(calls), timeout=0)
        for call in answered:
            member = calls[call]
            try:
                answer = ray.get(call)
            except RayError as error:
                self._lose(member, error)
                yield member, None
                continue
            member.call, member.idle_since = None, time.monotonic()
            if member.ready:
                yield member, pickle.loads(answer)
            else:
                self._welcome(member, *answer)

    def _welcome(self, member: Actor, host: str, version: str, hardware: dict[str, Any]) -> None:
        if version != f"rcpsp {build_id()}" and not (self._connection.private and hardware):
            raise InputError(
                f"the Ray node {host} has {version}, but this driver has rcpsp {build_id()}: "
                "install the same version on every node"
            )
        member.ready, member.node, self._failed_starts = True, hardware["node"], 0
        self._processors.add(hardware["processor"])
        count = len(self.ready)
        if (
            not self._connection.private
            and count > self._announced
            and (count >= self.room or count >= 2 * self._announced)
        ):
            self._announced = count
            _log.info(f"Using {count:,} worker{'s' * (count > 1)} ({', '.join(self._processors)}).")

    def _lose(self, member: Actor, error: RayError) -> None:
        self.dismiss(member)
        # A lost node takes all the actors that were starting on it, and that is one failure.
        self._failed_starts += not member.ready and member.failed_starts >= self._failed_starts
        if self._failed_starts > _FAILED_STARTS * max(self.room, 1):
            raise InputError(f"Ray cannot start workers: {' '.join(str(error).split())[:500]}")
        for other in self.idle:  # if the node is gone, find out before a run is blamed for it
            self.send(other, [], {})

    def dismiss(self, member: Actor) -> None:
        self.members.remove(member)
        ray.kill(member.actor)

    def close(self) -> None:
        """End the actors. A connection that we made does so itself, even if Ray is silent."""
        if self._connection.borrowed:
            self.dismiss_all()

    def dismiss_all(self) -> None:
        for member in list(self.members):
            self.dismiss(member)

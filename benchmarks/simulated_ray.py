"""A stand-in for Ray with as many workers as one likes. They compute nothing, and answer on time.

The driver pays for each message what a real Ray makes it pay: it pickles and unpickles real
content, and spins for the CPU time that `measure_costs` found. The simulation's own work falls on
it too. Ray's threads are taken to have a core of their own. Not simulated: a connection
for each actor, the head's own load, and a slow network.
"""

import heapq
import itertools
import pickle
import random
import time
from collections import deque
from contextlib import closing
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from rcpsp.cluster.connection import Connection
from rcpsp.cluster.machine import build_id
from rcpsp.cluster.messages import Pulse, Report
from rcpsp.config.schema import RayOptions

LATENCY = 0.001  # seconds, each way


class Costs(NamedTuple):
    """Seconds of CPU time: in the driver's own thread or in Ray's, whichever needs more."""

    submit: float  # of a call
    answer: float  # of receiving and getting its answer
    per_byte: float  # in either direction
    pending: float  # of each call that `ray.wait` is asked about


def clocks():
    own = time.thread_time()
    return own, time.process_time() - own


def measure_costs(calls=1000, size=50_000):
    with closing(Connection(RayOptions(cpus=1))):
        import ray

        @ray.remote(enable_task_events=False)
        class Echo:
            def exchange(self, request):
                time.sleep(1.5 if request == b"wait" else 0)
                return request

        def cycle(content):
            """The actor is held up until all calls are made, so that no answer is in their time."""
            actor.exchange.remote(b"wait")
            times = [clocks()]
            pending = [actor.exchange.remote(content) for _ in range(calls)]
            times.append(clocks())
            ray.wait(pending, timeout=0)
            times.append(clocks())
            ray.wait(pending[-1:])
            for call in pending:
                ray.get(call)
            del pending
            times.append(clocks())
            return np.diff(times, axis=0).max(axis=1) / calls

        actor = Echo.remote()
        cycle(b"")
        (submit, pending, answer), large = cycle(b""), cycle(bytes(size))
    return Costs(submit, answer, max(0, large[0] + large[2] - submit - answer) / 2 / size, pending)


def spin(seconds):
    until = time.perf_counter() + seconds
    while time.perf_counter() < until:
        pass


class Pickled:
    """An object that is pickled once, and unpickles as that object."""

    def __init__(self, original):
        self._data = pickle.dumps(original)

    def __reduce__(self):
        return pickle.loads, (self._data,)


class Call:
    def __init__(self, due, answer):
        self.due, self.answer = due, answer


class Actor:
    """A worker's timetable, by the rules of `Worker.exchange`."""

    def __init__(self, ray):
        self._ray, self._current = ray, None
        about = ("simulated", f"rcpsp {build_id()}", {"processor": "simulated", "node": ""})
        self.hello = SimpleNamespace(remote=lambda: ray.call(0, lambda: about))
        self.exchange = SimpleNamespace(remote=self._exchange)

    def _exchange(self, data):
        ray, costs = self._ray, self._ray.costs
        spin(costs.submit + costs.per_byte * len(data))
        request = pickle.loads(data)
        now = time.perf_counter() + LATENCY
        ray.began = ray.began or now
        waiting, done, busy, due = deque(request.tasks), [], 0.0, now + request.seconds
        while self._current or waiting:
            if not self._current:
                task = waiting.popleft()
                seconds, overhead, outcome = ray.perform(self, task)
                ray.searched += seconds
                self._current = (task.ticket, now + seconds + overhead, seconds, outcome)
            ticket, end, seconds, outcome = self._current
            now = min(max(now, end), due)
            if end > due:
                break
            done.append((ticket, outcome))
            busy, self._current = busy + seconds, None
        pulse = self._current and Pulse(self._current[0], True, random.random())

        def report():
            returned = [task.ticket for task in waiting]
            answer = pickle.dumps(Report(done, returned, pulse, busy, busy, []))
            spin(costs.per_byte * len(answer))
            return answer

        return ray.call(now + LATENCY, report)


class Ray:
    """What `cluster.pool` uses of Ray. `searched` adds up the workers' seconds from `began` on.

    `perform(actor, task)` gives the seconds of search, those beside it, and the outcome.
    """

    def __init__(self, workers, costs, perform):
        self.costs, self.perform, self._workers = costs, perform, workers
        self.began, self.searched = None, 0.0
        self._calls, self._numbers = [], itertools.count()

    def call(self, due, answer):
        heapq.heappush(self._calls, (due, next(self._numbers), call := Call(due, answer)))
        return call

    def remote(self, _):
        return SimpleNamespace(options=lambda **_: SimpleNamespace(remote=lambda: Actor(self)))

    def nodes(self):
        return [{"Alive": True, "Resources": {"CPU": self._workers}}]

    def wait(self, calls, num_returns=1, timeout=0):
        spin(self.costs.pending * len(calls))
        time.sleep(max(0, min(timeout, self._calls[0][0] - time.perf_counter())))
        now = time.perf_counter()
        if num_returns == 1 and len(calls) > 2:
            return [call for due, _, call in self._calls[:1] if due <= now], []
        answered = []
        while self._calls and self._calls[0][0] <= now:
            answered.append(heapq.heappop(self._calls)[2])
        return answered, []

    def get(self, call):
        spin(self.costs.answer)
        return call.answer()

    def kill(self, actor):
        pass

"""How much sooner a run ends on many cores, computed from the time of each of its steps on one.

computed  for 4 to 256 cores, with an island on each
threads   computed against measured, for two islands on two threads
hosts     the same for two Ray actors on two hosts; $RAY_ADDRESS names their cluster

The run is replayed on so many cores. In each stage of a round, a task goes to the core that is free
first, and the next stage begins when all are done. All else is serial. The cores join one after
another, as their threads do. Left out is what only many cores would show: the traffic between their
caches, and a clock that slows when all are busy. So the checks also time two separate runs side by
side, which is the most that the machine's two cores can give.
"""

import heapq
import os
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from typing import NamedTuple
from unittest import mock

import numpy as np
from numba import cfunc, types
from numba.extending import intrinsic

import rcpsp
from rcpsp.algorithms import hybrid, pacing
from rcpsp.algorithms.hybrid import Hybrid
from rcpsp.algorithms.hybrid.rounds import BETWEEN, BREEDING
from rcpsp.algorithms.hybrid.sharing import Crew
from rcpsp.algorithms.island import Team
from rcpsp.cluster.connection import Connection
from rcpsp.cluster.messages import PackedBrood
from rcpsp.config.schema import RayOptions
from rcpsp.decoding.problem import Problem
from rcpsp.islands.loop import Run
from rcpsp.islands.settings import Budget, Islands, Settings
from rcpsp.islands.threads import run_here
from sets import open_files, print_table, run_tables

REPEATS = 3  # a step counts with its shortest time, or the longest island would be an interruption
CHECKS = 6  # of each measured run, as a virtual core's speed varies by half
SHORT, LONG = 500_000, 5_000_000

_notes = np.zeros((1_000_000, 3), np.int64)  # stage, seconds, nanoseconds; row 0 counts the others
_ADDRESS, _CLOCK = _notes.ctypes.data, time.CLOCK_MONOTONIC
_read_clock = types.ExternalFunction("clock_gettime", types.intc(types.intc, types.int64))


@intrinsic
def _words_at(typing, address):
    pointer = types.CPointer(types.int64)

    def emit(context, builder, signature, arguments):
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(types.int64), emit


@cfunc("void(int64)")
def _note(stage):
    notes = _words_at(_ADDRESS)
    notes[0] += 1
    notes[3 * notes[0]] = stage
    _read_clock(_CLOCK, _ADDRESS + 8 * (3 * notes[0] + 1))


class Times(NamedTuple):
    """The seconds of one island's run, and of the parts of a run with an island on each core."""

    one: float
    breeding: float
    judging: float
    serial: float
    joining: float  # what the breeding and judging take longer until all threads are there

    @property
    def several(self):
        return sum(self[1:])


def _seconds(instance, schedules, islands, team=None):
    problem = Problem(instance, False)
    run = Run.start(problem, Hybrid(), Settings(0, Budget(schedules), Islands(islands)))
    return run_here(problem, Hybrid(), run, team=team).elapsed


def _steps(instance, schedules, islands):
    """Each task's stage and seconds, and then the serial seconds.

    The search returns to Python by the clock, so on one core that must go as many times slower.
    """
    _notes[0, 0], slower = 0, partial(np.multiply, islands)
    with (
        mock.patch.object(pacing, "_UNTIMED_SECONDS", slower(pacing._UNTIMED_SECONDS)),
        mock.patch.object(hybrid, "_SHARED_EPOCH_SECONDS", slower(hybrid._SHARED_EPOCH_SECONDS)),
    ):
        total = _seconds(instance, schedules, islands, Team(watch=_note.address))
    stages, whole, nano = _notes[1 : _notes[0, 0] + 1].T
    seconds, tasks = np.diff(whole) + np.diff(nano) / 1e9, stages[:-1] != BETWEEN
    return stages[:-1][tasks], np.append(seconds[tasks], total - seconds[tasks].sum())


def _joining_seconds(instance):
    """The time from one thread's joining a run to the next one's, in a process that has them."""
    times, call_helper, threads = [], Crew._call_helper, 32

    def timed(crew, thread):
        times.append(time.perf_counter())
        call_helper(crew, thread)

    def idle(*_, **__):
        time.sleep(0.2)
        raise TimeoutError

    with mock.patch.object(Crew, "_call_helper", timed), mock.patch.object(Crew, "lead", idle):
        for _ in range(4):
            with suppress(TimeoutError):
                _seconds(instance, SHORT, threads, Team(threads=(threads,)))
            time.sleep(0.05)
    return np.diff(np.reshape(times, (-1, threads))[1:]).mean()


def _replayed(stages, tasks, ready):
    """The seconds of the breeding and of the judging, on cores that are `ready` at these times."""
    firsts, now, taken = np.flatnonzero(np.diff(stages, prepend=BETWEEN)), 0.0, [0.0, 0.0]
    for stage, own in zip(stages[firsts], np.split(tasks, firsts[1:]), strict=True):
        free, end = [max(now, moment) for moment in ready], now
        for seconds in own.tolist():
            end = max(end, free[0] + seconds)
            heapq.heapreplace(free, free[0] + seconds)
        taken[int(stage != BREEDING)] += end - now
        now = end
    return taken


def _times(instance, schedules, islands):
    one, runs = [], []
    for _ in range(REPEATS):
        one.append(_seconds(instance, schedules, 1))
        stages, seconds = _steps(instance, schedules, islands)
        runs.append(seconds)
    # Shortest times flatter, so they are scaled up to the mean run.
    tasks, mean = np.min(runs, axis=0)[:-1], np.mean(runs, axis=0)
    tasks *= mean[:-1].sum() / tasks.sum()
    ready = (np.arange(islands) * _joining_seconds(instance)).tolist()
    at_once = _replayed(stages, tasks, [0.0] * islands)
    joining = sum(_replayed(stages, tasks, ready)) - sum(at_once)
    return Times(np.mean(one), *at_once, mean[-1], joining)


def _total(instances, schedules, islands):
    return Times(*np.sum([_times(one, schedules, islands) for one in instances], axis=0))


def _instances(count):
    paths = open_files("j120")
    found = [rcpsp.read(path) for path in paths[len(paths) // count // 2 :: len(paths) // count]]
    _seconds(found[0], 1000, 2)
    return found[:count]


def computed():
    def row(cores, schedules, instances):
        times = _total(instances, schedules, cores)
        parts = (f"{1000 * seconds / len(instances):,.0f}" for seconds in times)
        return cores, f"{schedules:,}", *parts, f"{times.one / times.several:.1f}×"

    cases = [(cores, SHORT, _instances(8)) for cores in (4, 16, 64, 256)]
    header = ("one island, ms", "breeding", "judging", "serial", "joining", "computed speed-up")
    print_table(("cores", "schedules", *header), (row(*case) for case in cases))


def _side_by_side(instance, schedules):
    """The seconds for each of two runs of one island that have a core each."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(_seconds, [instance] * 2, [schedules] * 2, [1, 1])) / 2


def _measured(instances, schedules, on_two_cores):
    """The speed-ups of `on_two_cores` and of separate runs, timed in turn with one island."""
    ways = partial(_seconds, islands=1), on_two_cores, _side_by_side
    seconds = [[way(instance, schedules) for way in ways] for instance in instances * CHECKS]
    one, *others = np.sum(seconds, axis=0)
    return [one / other for other in others]


def _print_check(rows):
    cells = ((f"{count:,}", *(f"{ratio:.2f}×" for ratio in ratios)) for count, *ratios in rows)
    print_table(("schedules", "computed", "measured", "two separate runs"), cells)


def threads():
    instances, on_threads = _instances(3), partial(_seconds, islands=2, team=Team(threads=(2,)))
    times = _total(instances, SHORT, 2)
    _print_check([(SHORT, times.one / times.several, *_measured(instances, SHORT, on_threads))])


def _broods(instance, schedules):
    """The broods that one of two nodes sends in a run, from two copies of it on threads."""
    sent, barrier = ([], []), threading.Barrier(2)

    def node(own):
        def exchange(brood):
            sent[own].append(PackedBrood.of(brood))
            barrier.wait()
            return [sent[1 - own][len(sent[own]) - 1].unpacked()]

        _seconds(instance, schedules, 2, Team(threads=(1, 1), node=own, exchange=exchange))

    (other := threading.Thread(target=node, args=[1])).start()
    node(0)
    other.join()
    return sent


def _exchange_seconds(instance, schedules):
    """What two nodes add to a run: packing, unpacking and relaying its broods, without a search."""
    broods, spent = _broods(instance, schedules), []
    exchange = Crew._exchange

    def timed(crew):
        began = time.perf_counter()
        exchange(crew)
        spent.append(time.perf_counter() - began)

    others = iter(broods[1])

    def replayed(brood):
        PackedBrood.of(brood)
        return [next(others).unpacked()]

    with mock.patch.object(Crew, "_exchange", timed):
        _seconds(instance, schedules, 2, Team(threads=(1, 1), exchange=replayed))
    with closing(Connection(RayOptions(address=os.environ["RAY_ADDRESS"]))):
        import ray

        @ray.remote(num_cpus=1, enable_task_events=False)
        class Echo:
            def exchange(self, brood):
                return brood

        actors = [Echo.remote() for _ in broods]
        ray.get([actor.exchange.remote(b"") for actor in actors])
        began = time.perf_counter()
        for pair in zip(*broods, strict=True):
            ray.get([actor.exchange.remote(one) for actor, one in zip(actors, pair, strict=True)])
        return sum(spent) + time.perf_counter() - began


def _on_ray(instance, schedules):
    """The seconds of a run on two actors."""
    settings = {"budget.schedules": schedules, "islands.count": 2, "tracking.enabled": False}
    settings["ray.address"] = os.environ["RAY_ADDRESS"]
    with tempfile.TemporaryDirectory() as folder:
        (run,) = rcpsp.run(instances=[instance], output=folder, **settings).itertuples()
    assert run.cpus == 2
    time.sleep(2)  # Ray starts spare workers, which would slow what is timed next
    return run.seconds


def hosts():
    def row(schedules, instance):
        times, exchanges = _times(instance, schedules, 2), _exchange_seconds(instance, schedules)
        several = times.several + times.judging + exchanges  # each node does all the judging
        return schedules, times.one / several, *_measured([instance], schedules, _on_ray)

    _print_check(row(schedules, *_instances(1)) for schedules in (SHORT, LONG))


if __name__ == "__main__":
    run_tables(__doc__, computed, threads, hosts)

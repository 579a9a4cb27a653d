"""Inside a Ray actor: one thread searches, while the actor's own answers the driver."""

import logging
import math
import pickle
import threading
import time
from collections import deque
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import cloudpickle

from rcpsp.algorithms.island import Island, Team
from rcpsp.algorithms.protocol import prepare
from rcpsp.cluster import machine
from rcpsp.cluster.messages import (
    Advanced,
    Bred,
    Homing,
    Outcome,
    PackedBrood,
    Paused,
    Pulse,
    Relayed,
    Report,
    Request,
    Standing,
    Task,
    Turn,
)
from rcpsp.cluster.read_files import ReadFiles
from rcpsp.decoding.problem import Problem
from rcpsp.errors import InputError, describe
from rcpsp.islands import checkpoint
from rcpsp.islands.loop import Run, advance
from rcpsp.islands.settings import Islands
from rcpsp.islands.threads import run_here
from rcpsp.jit.setup_time import setting_up, thread_clock
from rcpsp.store.packing import failure, pack

_SLICE_TO_SAVING = 30  # a large state lengthens the slice, so that saving it stays cheap


class _Abandoned(Exception):
    """The driver has no more use for this copy of a run."""


class Worker(logging.Handler):
    """An actor's queue of tasks. As a log handler it also collects notices for the driver."""

    def __init__(self) -> None:
        super().__init__()
        self._changed = threading.Condition()
        self._waiting: deque[Task] = deque()
        self._outcomes: list[tuple[int, Outcome]] = []
        self._notices: list[str] = []
        self._task: Task | None = None
        self._islands: list[Island] | None = None  # set once the task is searching
        self._held: list[Island] = []  # of a spread run
        self._pickled: dict[str, bytes] = {}
        self._problems: dict[tuple[object, ...], Problem] = {}
        self._prepared: set[tuple[str, str]] = set()
        self._reading, self._processor = ReadFiles(), machine.hardware()["processor"]
        self._rounds, self._recalled = 0, False  # of a run that other nodes have a part in
        self._began = self._saving_seconds = self._busy_seconds = self._search_cpu = 0.0
        log = logging.getLogger("rcpsp")
        log.addHandler(self)
        log.setLevel(logging.INFO)
        threading.Thread(target=self._work, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        with self._changed:
            self._notices.append(record.getMessage())

    def exchange(self, request: Request) -> Report:
        """Take tasks, and report when they are done or their time is up."""
        with self._changed:
            if request.forget:
                self._pickled, self._problems, self._prepared = {}, {}, set()
            self._pickled |= request.instances
            self._waiting += request.tasks
            self._changed.notify_all()
            self._changed.wait_for(lambda: not (self._waiting or self._task), request.seconds)
            pulse, islands = None, self._islands
            if self._task:
                # A run that counts schedules beyond its time budget hangs all the same.
                counted = self._task.configuration.budget.seconds is None
                spent = sum(island.spent for island in islands) if islands and counted else 0
                pulse = Pulse(self._task.ticket, islands is not None, spent)
            returned = [task.ticket for task in self._waiting]
            times = (self._busy_seconds, self._search_cpu)
            report = Report(
                self._outcomes, returned, pulse, *times, self._notices, self._reading.news()
            )
            self._waiting.clear()
            self._outcomes, self._notices = [], []
            self._busy_seconds = self._search_cpu = 0.0
        return report

    def _work(self) -> None:
        while True:
            task = self._next_task()
            try:
                with self._reading.watch(task.configuration):
                    outcome = self._perform(task)
            except _Abandoned:
                self._islands = None
                continue
            except BaseException as error:  # a user's `sys.exit` fails only its own run
                cause = str(error) if isinstance(error, InputError) else describe(error)
                outcome = failure(cause)
            self._answer(outcome)
            self._islands = None

    def _next_task(self) -> Task:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting)
            task = self._task = self._waiting.popleft()
        self._began = time.perf_counter()
        return task

    def _answer(self, outcome: Outcome) -> None:
        with self._changed:
            assert self._task
            self._outcomes.append((self._task.ticket, outcome))
            self._busy_seconds += time.perf_counter() - self._began
            self._task = None
            if not self._waiting:
                self._changed.notify_all()

    def _relay(self, brood: Any) -> list[Any] | None:
        """`Team.exchange`, in the midst of a search. Any other task than its answer ends that."""
        seconds = time.perf_counter() - self._began
        self._answer(Bred(PackedBrood.of(brood), seconds))
        with self._changed, nullcontext() if self._rounds else setting_up():  # the others load
            self._changed.wait_for(lambda: self._waiting)
            if not isinstance(work := self._waiting[0].work, Relayed):
                raise _Abandoned
            self._next_task()
        self._rounds, self._recalled = self._rounds + 1, work.broods is None
        return None if work.broods is None else [one.unpacked() for one in work.broods]

    def _perform(self, task: Task) -> Outcome:
        if isinstance(work := task.work, Homing):
            return self._give_back(work.with_states)
        assert not isinstance(work, Relayed), "only a search that waits for it gets this"
        problem = self._problem(task)
        algorithm, islands = task.configuration.apart()  # no run may change what another gets
        if (pair := (task.instance, task.configuration.id)) not in self._prepared:
            prepare(algorithm, problem)
            self._prepared.add(pair)
        if isinstance(work, Turn):
            return self._advance(problem, algorithm, islands, work)
        settings = replace(task.configuration.settings(work.seed), islands=islands)
        run = _resumed(work.state, problem, settings.islands) if work.state else None
        run = run or Run.start(problem, algorithm, settings, work.initial)
        self._islands = run.islands
        seconds = max(work.slice_seconds, _SLICE_TO_SAVING * self._saving_seconds)
        until = time.perf_counter() + seconds
        team = Team(threads=work.threads, node=work.node, exchange=self._relay)
        cpu_clock = time.process_time if work.threads[work.node] > 1 else time.thread_time
        cpu, self._rounds, self._recalled = cpu_clock(), 0, False

        def is_due(_: Run) -> bool:
            return self._recalled or time.perf_counter() > until

        if not work.hand_over:
            run_here(problem, algorithm, run, after_epoch=is_due, team=team)
        self._count_search(cpu_clock() - cpu)
        if run.done:
            result = run.result(problem)
            if settings.budget.seconds:  # whose worth depends on it
                result.extras["processor"] = self._processor
            return pack(result)
        saving = time.perf_counter()
        paused = pause(run)
        self._saving_seconds = time.perf_counter() - saving
        return paused

    def _count_search(self, cpu_seconds: float) -> None:
        with self._changed:
            self._search_cpu += cpu_seconds

    def _advance(self, problem: Problem, algorithm: Any, options: Islands, turn: Turn) -> Advanced:
        self._islands = self._held = pickle.loads(turn.islands) if turn.islands else self._held
        search_clock = thread_clock()
        ready, cpu = search_clock(), time.thread_time()
        for island, (inbox, plan) in zip(self._held, turn.orders, strict=True):
            island.inbox = [(source, pickle.loads(migrant)) for source, migrant in inbox]
            elapsed = plan.elapsed + search_clock() - ready
            advance(problem, algorithm, options, island, plan._replace(elapsed=elapsed))
        seconds = search_clock() - ready
        self._count_search(time.thread_time() - cpu)
        standings = list(map(Standing.of, self._held))
        for island in self._held:
            island.outbox = []
        size = len(cloudpickle.dumps(self._held)) if turn.islands else 0
        return Advanced(standings, seconds, time.perf_counter() - self._began - seconds, size)

    def _give_back(self, with_states: bool) -> Advanced:
        islands = [one if with_states else replace(one, state=None) for one in self._held]
        self._held = []
        return Advanced([], islands=cloudpickle.dumps(islands))

    def _problem(self, task: Task) -> Problem:
        key = (task.instance, *task.configuration.problem_keys)
        if key not in self._problems:
            instance = pickle.loads(self._pickled[task.instance])
            self._problems[key] = task.configuration.problem(instance)
        return self._problems[key]


def _resumed(state: bytes, problem: Problem, options: Islands) -> Run | None:
    try:
        return checkpoint.load(state, options)
    except Exception as error:
        logging.getLogger("rcpsp").warning(
            f"The checkpoint of a run on {problem.instance.name} cannot be read, so that run "
            f"begins again: {describe(error)}"
        )
        return None


def pause(run: Run) -> Paused:
    budget = run.settings.budget
    by_count = run.schedules / (budget.schedules or math.inf)
    progress = min(1.0, max(by_count, run.elapsed / (budget.seconds or math.inf)))
    return Paused(checkpoint.dump(run), run.trace(), progress)

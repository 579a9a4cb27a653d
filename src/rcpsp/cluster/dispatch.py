"""Feeding runs to the pool, and seeing each through to a result whatever happens to its actor.

With more runs than actors, an actor takes a batch of whole runs. With fewer, a run's islands are
spread over several. A long run comes back between epochs, so it can be saved, moved or spread.
The more actors there are, the larger the batches, and the longer a run stays away.
"""

import itertools
import logging
import time
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Protocol

from rcpsp.algorithms.hybrid.side_searches import has_side_search
from rcpsp.cluster.jobs import Job
from rcpsp.cluster.messages import Advanced, Bred, Outcome, Paused, Report, Task, Whole, Work
from rcpsp.cluster.pool import Actor, Pool
from rcpsp.cluster.relay import Relay, choose_groups
from rcpsp.cluster.spread import Spread
from rcpsp.cluster.worker_wait import WorkerWait
from rcpsp.config.schema import Options
from rcpsp.errors import describe
from rcpsp.store.packing import PackedResult, failure

ATTEMPTS = 3
_BATCH_SHARE = 0.65  # of the time between two reports
_LARGEST_BATCH = 1000
_CHECKPOINT_SECONDS, _FIRST_CHECKPOINT_SECONDS = 3.0, 1.0
_SHORTEST_SLICE, _LONGEST_SLICE = 0.8, 120.0  # seconds, after which a run comes back to be saved
_SAVING_SHARE = 0.1  # of the driver's time
_WATCH_SECONDS = 0.2
_GATHER_SECONDS = 20.0  # how long a small plan waits for the actors that are still starting
_TIMEOUT_COUNTED, _TIMEOUT_TIMED, _TIMEOUT_PREPARING = 300.0, 30.0, 900.0
_ANSWER_GRACE = 10.0
_log = logging.getLogger("rcpsp")


class Listener(Protocol):
    def finished(self, job: Job, result: PackedResult) -> None: ...

    def checkpoint(self, job: Job, paused: Paused) -> None: ...

    def files_read(self, version: str, tag: str, files: Mapping[str, str]) -> None:
        """Take the files that a user's code has read. They come before any result of theirs."""

    def carry_on(self) -> bool:
        """Whether to go on. It is asked several times a second."""


class Dispatch:
    """The dispatch of `jobs` that reserve equally many CPUs. `planned` counts done ones too."""

    def __init__(
        self,
        pool: Pool,
        jobs: Sequence[Job],
        planned: int,
        options: Options,
        listener: Listener,
    ) -> None:
        self.search_cpu_seconds = 0.0
        self._pool, self._planned = pool, planned
        self._timeout, self._listener = options.timeout, listener
        self._queue = deque(jobs)
        self._unfinished = len(jobs)
        self._cpus_each = jobs[0].configuration.cpus
        self._demand = sum(job.configuration.islands.count for job in jobs)
        self._tickets = itertools.count()
        self._out: dict[int, Job] = {}
        self._results: list[tuple[Job, PackedResult]] = []
        self._unsaved: dict[Job, Paused | Spread] = {}
        self._notices: set[str] = set()
        self._seats: dict[Job, list[Actor]] = {}
        self._worker_wait = WorkerWait(self._cpus_each, options.ray.wait)
        self._winding_up = False
        self._batch = 1
        self._saving_seconds = 0.002  # of one checkpoint
        self._gather_until: float | None = None

    def run(self) -> None:
        for member in self._pool.ready:
            member.seated = False
            if member.tasks:  # of a plan that was stopped
                self._pool.dismiss(member)
        ticked = time.monotonic()
        try:
            while self._unfinished:
                self._pool.resize(self._demand, self._cpus_each)
                self._assign()
                self._deliver(_CHECKPOINT_SECONDS)  # while the actors are at work again
                if not self._listener.carry_on():
                    self._wind_up()
                    break
                self._collect(0.2)
                if (now := time.monotonic()) - ticked >= _WATCH_SECONDS:
                    self._watch(min(now - ticked, 1.0))  # a suspended driver has seen no hang
                    ticked = now
        finally:
            self._deliver(0)

    def _assign(self) -> None:
        idle, ready = self._pool.idle, len(self._pool.ready)
        if not idle or self._gathering(ready):
            return
        fitting = ready * self._saving_seconds / _SAVING_SHARE
        seconds = min(max(fitting, _SHORTEST_SLICE), _LONGEST_SLICE)
        while idle and self._queue:
            job = self._queue.popleft()
            width = min(len(idle), self._width(job, ready))
            if width > 1 and job.configuration.islands.shared:
                self._share(job, idle, width, max(seconds, _CHECKPOINT_SECONDS))
                continue
            if width > 1 and (job.state or job.spread) and self._spread(job, idle, width):
                continue
            jobs = [job]
            if not (job.alone or job.state or job.spread or width > 1):
                size = min(self._batch, len(self._queue) // (2 * ready))
                while len(jobs) < size and not (self._queue[0].alone or self._queue[0].state):
                    jobs.append(self._queue.popleft())
            hand_over = width > 1 and not (job.state or job.spread)
            self._send(
                idle.pop(), [(j, j.task(next(self._tickets), seconds, hand_over)) for j in jobs]
            )

    def _gathering(self, ready: int) -> bool:
        if self._gather_until is None:
            self._gather_until = time.monotonic() + _GATHER_SECONDS
        expected = min(len(self._pool.members), self._pool.room)
        if ready >= expected or 2 * self._planned > expected:
            self._gather_until = 0.0
        return time.monotonic() < self._gather_until

    def _width(self, job: Job, ready: int) -> int:
        """How many actors the run may have.

        Under a time budget more actors mean a better result, so every run of a plan gets equally
        many. Otherwise a long run also takes those that the end of a sweep leaves idle.
        """
        long = (job.state or job.spread) and job.configuration.budget.seconds is None
        share = ready // (self._unfinished if long else self._planned)
        islands = job.configuration.islands
        return min(share, islands.count) if job.may_spread or islands.shared else 1

    def _share(self, job: Job, idle: list[Actor], width: int, seconds: float) -> None:
        """Seat a run whose islands share a population. Some of them can use only one node."""
        groups = choose_groups(idle, width, job.configuration.runs_on_threads)
        groups = groups if job.may_spread and not has_side_search(job.instance) else groups[:1]
        threads = tuple(map(len, groups))
        job.relay, job.cpus = Relay(threads), max(job.cpus, sum(threads))
        self._seats[job] = [one[0] for one in groups] + [m for one in groups for m in one[1:]]
        for member in self._seats[job]:
            idle.remove(member)
        seconds *= len(groups)  # each gets a copy at the start of a slice
        whole = Whole(job.seed, job.state, job.initial, seconds, False, threads)
        # The first node sends the run back. The others would only if it failed to.
        others = [whole._replace(slice_seconds=2 * seconds, node=k) for k in range(1, len(groups))]
        self._send_turns(job, [whole, *others])

    def _spread(self, job: Job, idle: list[Actor], width: int) -> bool:
        try:
            job.spread = job.spread or Spread(job.configuration, job.state or b"")
        except Exception:  # the worker will make of this state what it can
            job.may_spread = False
            return False
        if job.spread.run.done:
            return False
        turns = job.spread.first_turns(width)
        job.cpus = max(job.cpus, len(turns) * self._cpus_each)
        self._seats[job] = [idle.pop() for _ in turns]
        self._send_turns(job, turns)
        return True

    def _go_on(self, job: Job, spread: Spread) -> None:
        free = len(self._seats[job]) + len(self._pool.idle)
        width = max(1, min(free, self._width(job, len(self._pool.ready))))
        self._send_turns(job, spread.next_turns(0 if self._winding_up else width))

    def _send_turns(self, job: Job, turns: Sequence[Work]) -> None:
        job.tickets = [next(self._tickets) for _ in turns]
        for member in self._seats[job]:
            member.seated = True
        for member, ticket, turn in zip(self._seats[job], job.tickets, turns, strict=False):
            self._send(member, [(job, Task(ticket, job.configuration, job.instance_key, turn))])

    def _send(self, member: Actor, work: list[tuple[Job, Task]]) -> None:
        self._out |= {task.ticket: job for job, task in work}
        instances = {task.instance: job.instance for job, task in work}
        member.quiet, member.pulse = 0.0, None
        self._pool.send(member, [task for _, task in work], instances)

    def _collect(self, seconds: float) -> None:
        for member, report in self._pool.reports(seconds):
            if report is not None:
                self._read(member, report)
                wanted = member.seated or not self._winding_up
                if member.tasks and member.call is None and wanted:
                    self._pool.send(member, [], {})
            elif not self._winding_up:
                self._retry(member, "died (a crash, a kill, too little memory or a lost node)")

    def _read(self, member: Actor, report: Report) -> None:
        self.search_cpu_seconds += report.search_cpu_seconds
        for (version, tag), files in report.files.items():
            self._listener.files_read(version, tag, files)
        for notice in report.notices:
            self._notify(notice)
        if report.pulse != member.pulse:
            member.pulse, member.quiet = report.pulse, 0.0
        for ticket in reversed(report.returned):
            del member.tasks[ticket]
            if job := self._recall(ticket):
                self._queue.appendleft(job)
        for ticket, outcome in report.outcomes:
            del member.tasks[ticket]
            if ticket in self._out:
                self._take(ticket, outcome)
        if report.outcomes:
            each = max(report.busy_seconds, 1e-6) / len(report.outcomes)
            fitting = _BATCH_SHARE * self._pool.report_seconds / each
            self._batch = max(1, min(int(fitting), 4 * self._batch, _LARGEST_BATCH))

    def _take(self, ticket: int, outcome: Outcome) -> None:
        job = self._out[ticket]
        if isinstance(outcome, Bred | Paused) and (relay := job.relay):
            if not relay.take(job.tickets.index(ticket), outcome):
                del self._out[ticket]
                return None
            if not (paused := relay.paused()):
                del self._out[ticket]
                return self._send_turns(job, relay.next_turns(self._winding_up))
            outcome, job.may_spread = paused, job.may_spread and relay.pays
        if isinstance(outcome, Advanced) and job.spread:
            try:
                complete = job.spread.take(outcome)
            except Exception as error:
                return self._take(ticket, failure(describe(error)))
            del self._out[ticket]
            if not complete:
                return None
            if job.spread.in_leg:
                return self._go_on(job, job.spread)
            self._unseat(job)
            job.may_spread, self._unsaved[job] = job.spread.pays, job.spread
        else:
            self._recall(ticket)
            if isinstance(outcome, PackedResult):
                job.losses = 0
                return self._finish(job, outcome)
            if isinstance(outcome, Paused):
                job.state, self._unsaved[job] = outcome.state, outcome
        job.losses = 0
        return self._queue.appendleft(job)

    def _recall(self, ticket: int) -> Job | None:
        """Void a ticket, with the others of its turn. None if it was void already."""
        job = self._out.pop(ticket, None)
        if job:
            self._unseat(job)
            for other in job.tickets:
                self._out.pop(other, None)
            job.relay, job.tickets = None, ()
        return job

    def _unseat(self, job: Job) -> None:
        for member in self._seats.pop(job, ()):
            member.seated = False

    def _finish(self, job: Job, result: PackedResult) -> None:
        if not result.failed:
            result.extras["cpus"] = job.cpus or self._cpus_each
        job.state = job.spread = None
        self._unsaved.pop(job, None)
        self._unfinished -= 1
        self._demand -= job.configuration.islands.count
        self._results.append((job, result))

    def _retry(self, member: Actor, fate: str) -> None:
        """Queue a lost actor's work again. Only a run that had it to itself is blamed."""
        for ticket in reversed(member.tasks):
            if job := self._recall(ticket):
                job.alone = True
                job.losses += len(member.tasks) == 1
                if job.losses < ATTEMPTS:
                    self._queue.appendleft(job)
                    self._notify(f"A worker {fate}; its work is tried again.")
                else:
                    cause = f"in each of {ATTEMPTS} attempts its worker process {fate}"
                    self._finish(job, failure(cause))

    def _watch(self, seconds: float) -> None:
        if ready := self._pool.ready:
            self._worker_wait.reset()
        else:
            self._worker_wait.add(seconds)
        for member in ready:
            if not member.tasks:
                continue
            member.quiet += seconds
            member.unanswered += seconds
            pulse = member.pulse
            task = member.tasks[pulse.ticket] if pulse else next(iter(member.tasks.values()))
            budget = task.configuration.budget.seconds
            limit = (budget or 0) + (
                self._timeout or (_TIMEOUT_TIMED if budget else _TIMEOUT_COUNTED)
            )
            if member.unanswered > limit + self._pool.report_seconds + _ANSWER_GRACE:
                self._pool.dismiss(member)
                self._retry(member, f"hung, and gave no answer for {member.unanswered:.0f} s")
            elif pulse and member.quiet - member.unanswered > (
                limit if pulse.searching else limit + _TIMEOUT_PREPARING
            ):
                self._pool.dismiss(member)
                if job := self._recall(pulse.ticket):
                    job.losses += 1
                    sign = f"no end to its {budget:g} s" if budget else "no schedule counted"
                    cause = f"it hangs: {sign} after {member.quiet:.0f} s (see the key `timeout`)"
                    self._finish(job, failure(cause))

    def _deliver(self, checkpoint_seconds: float) -> None:
        results, self._results = self._results, []
        for job, result in results:
            self._listener.finished(job, result)
        now = time.monotonic()
        for job, progress in list(self._unsaved.items()):
            job.saved_at = job.saved_at or now - _CHECKPOINT_SECONDS + _FIRST_CHECKPOINT_SECONDS
            if now - job.saved_at >= checkpoint_seconds:
                job.saved_at = now
                del self._unsaved[job]
                paused = progress.paused() if isinstance(progress, Spread) else progress
                began = time.monotonic()
                self._listener.checkpoint(job, paused)
                self._saving_seconds += (time.monotonic() - began - self._saving_seconds) / 4

    def _wind_up(self) -> None:
        """Take the reports that are on their way: they hold finished runs. Fetch spread islands."""
        travel = sum(job.spread.travel_seconds for job in self._seats if job.spread)
        self._winding_up, until = True, time.monotonic() + self._pool.report_seconds + 1 + travel
        while time.monotonic() < until and any(m.call for m in self._pool.ready):
            self._collect(0.1)

    def _notify(self, notice: str) -> None:
        if notice not in self._notices:
            self._notices.add(notice)
            _log.info(notice)

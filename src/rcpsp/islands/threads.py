"""A run in this process, with its islands on threads."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext

from rcpsp.algorithms.island import EpochPlan, Island, Team
from rcpsp.algorithms.protocol import Algorithm, prepare
from rcpsp.decoding.problem import Problem
from rcpsp.islands.loop import Run, advance
from rcpsp.islands.result import Result
from rcpsp.islands.settings import Settings
from rcpsp.jit.setup_time import thread_clock

_WATCH_SECONDS = 0.01  # between looks for a proof that takes two islands


def run_here(
    problem: Problem,
    algorithm: Algorithm,
    run: Run,
    threads: int = 1,
    after_epoch: Callable[[Run], bool | None] | None = None,
    team: Team | None = None,
) -> Run:
    """Advance `run` until it is done or `after_epoch` returns true.

    The time that loading and compiling take on the way is not the run's. A `team` says how
    the islands of a shared population are placed, if not all on these threads.
    """
    prepare(algorithm, problem)
    options, team = run.settings.islands, team or Team(threads=(threads,))
    team = team._replace(islands=options.count, interval=options.interval)
    threads = min(threads, len(run.islands))
    began, setup = time.perf_counter(), defaultdict[int, float](float)  # in this epoch, by thread

    def work(job: tuple[Island, EpochPlan]) -> Island:
        (island, plan), thread, clock = job, threading.get_ident(), thread_clock()
        before = clock.setup_seconds
        if run.stop_at_proof() and not run.may_polish(island, run.bound):
            return island
        elapsed = plan.elapsed + time.perf_counter() - began - setup[thread]
        advance(problem, algorithm, options, island, plan._replace(elapsed=elapsed), team)
        setup[thread] += clock.setup_seconds - before
        run.stop_at_proof()
        return island

    def work_all(pool: ThreadPoolExecutor | None) -> list[Island]:
        if pool is None:
            return list(map(work, run.jobs(threads)))
        going = [pool.submit(work, job) for job in run.jobs(threads)]
        while wait(going, _WATCH_SECONDS).not_done:
            run.stop_at_proof()
        return [future.result() for future in going]

    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as pool:
        while not run.done:
            try:
                advanced = work_all(pool)
            except KeyboardInterrupt:
                for island in run.islands:
                    island.finished = True  # the other threads stop at their next look
                run.end_epoch([], time.perf_counter() - began)
                raise
            ended = time.perf_counter()
            run.end_epoch(advanced, ended - began - max(setup.values(), default=0.0))
            began = ended
            setup.clear()
            if after_epoch and after_epoch(run):
                break
    return run


def search(problem: Problem, algorithm: Algorithm, settings: Settings, threads: int = 1) -> Result:
    """A whole run."""
    run = Run.start(problem, algorithm, settings)
    return run_here(problem, algorithm, run, threads).result(problem)

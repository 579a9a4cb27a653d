"""What a user's operator or algorithm costs and achieves. Speeds are ratios on `j120*_1`."""

import os
import runpy
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.stats import sem

import rcpsp
from decoder import LISTS, REPEATS, random_lists, time_decoder
from rcpsp.model.measures import percent_over
from sets import files, instances, print_table, run_tables

EXAMPLES = Path(__file__).parents[1] / "examples"
CROSSOVER = f"{EXAMPLES / 'crossover.py'}:one_point"


class Batches:
    """Times `decode_all` on the lists that the bare decoder gets."""

    single_island = True
    stops_at_bound = False

    def evolve(self, epoch, state):
        lists, seconds = random_lists(epoch.instance), []
        orders = lists[:, :, 0].astype(np.int64)
        for _ in range(REPEATS):
            began = time.perf_counter()
            epoch.decode_all(orders)
            seconds.append(time.perf_counter() - began)
        epoch.log(batch=1e6 * min(seconds) / LISTS, bare=time_decoder(epoch.problem, lists)[0])


def speed() -> None:
    compiled = runpy.run_path(str(EXAMPLES / "crossover.py"))["one_point"]
    ways = {"built in": "one_point", "compiled": compiled, "plain Python": compiled.py_func}
    seconds, schedules, micros = dict.fromkeys(ways, 0.0), dict.fromkeys(ways, 0), np.zeros(2)
    for instance in instances("j120/*_1.sm"):
        for name, crossover in ways.items():
            result = rcpsp.solve(
                instance, "budget.schedules=20000", algorithm={"crossover": crossover}
            )
            seconds[name] += result.seconds
            schedules[name] += result.schedules
        extras = rcpsp.solve(instance, algorithm=Batches).extras
        micros += extras["metric.bare"], extras["metric.batch"]
    rates = {name: schedules[name] / seconds[name] for name in ways}
    rows = [
        (f"`one_point`, {name}", f"{rate:,.0f}", f"{rate / rates['built in']:.0%}")
        for name, rate in rates.items()
    ]
    rows.append(("`decode_all`", f"{60e6 / micros[1]:,.0f}", f"{micros[0] / micros[1]:.0%}"))
    print_table(("", "schedules a second", "of the built-in one, or the bare decoder"), rows)


def compiling() -> None:
    def solve(*words: str) -> float:
        command = [sys.executable, "-m", "rcpsp", "solve", files("j120/*1_1.sm")[0], *words]
        began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run(
            [*command, "budget.schedules=500"], env=environment, check=True, capture_output=True
        )
        return time.perf_counter() - began

    with tempfile.TemporaryDirectory() as cache:
        cold, warm = solve(), solve()
        first, again = (solve(f"algorithm.crossover={CROSSOVER}") for _ in range(2))
    steps = {"cold cache": cold, "the first operator": first, "any later operator": again}
    rows = [
        (step, f"{t - warm:.1f}", f"{(t - warm) / (cold - warm):.0%}") for step, t in steps.items()
    ]
    print_table(("compiling", "seconds beyond a warm start", "share"), rows)


def _gap(words: list[str], path: Path) -> float:
    result = rcpsp.solve(path, *words)
    return percent_over(result.makespan, result.critical_path)


def _mean_gap(pool: ProcessPoolExecutor, name: str, algorithm: str, schedules: int) -> str:
    words = [f"algorithm={algorithm}", f"budget.schedules={schedules}"]
    return f"{fmean(pool.map(partial(_gap, words), files(f'{name}/*'), chunksize=10)):.2f}"


def quality() -> None:
    with ProcessPoolExecutor() as pool:
        budgets = (1000, 5000, 50_000)
        rows = (
            (name, " / ".join(_mean_gap(pool, name, "ga", n) for n in budgets))
            for name in ("j60", "j120")
        )
        print_table(("`ga` on", "% over the critical path at 1,000 / 5,000 / 50,000"), rows)
        gap = _mean_gap(pool, "j120", f"{EXAMPLES / 'justified.py'}:Justified", 5000)
        print(f"\nexamples/justified.py on j120 at 5,000: {gap}")


def population() -> None:
    """`ga` at 50,000 schedules on `j120*_1`, against its default of 283 members."""

    def gaps(size: int | str) -> np.ndarray:
        words = ["algorithm=ga", f"algorithm.population={size}"]
        return np.array(list(pool.map(partial(_gap, words), files("j120/*_1.sm"))))

    with ProcessPoolExecutor() as pool:
        default = gaps("null")
        changes = ((size, gaps(size) - default) for size in (140, 420))
        rows = ((size, f"{d.mean():+.2f} ± {sem(d):.2f}") for size, d in changes)
        print_table(("population", "points against the default, ± standard error"), rows)


if __name__ == "__main__":
    run_tables(__doc__, speed, compiling, quality, population)

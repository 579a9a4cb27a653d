"""Uncertain durations on j120: the policies' quality, a scenario's cost, a rule's rate, and memory.

`quality` runs in this one process with default settings and seed 0. It adds each run to
`uncertainty.csv` under `--output`, so an interrupted table resumes. Delete that file after a change
to the search.
"""

import csv
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numba
import numpy as np
import pandas as pd

import rcpsp
from decoder import LISTS, REPEATS, random_lists, time_decoder
from rcpsp.decoding.problem import Problem
from rcpsp.io.public.published import published
from rcpsp.model.measures import percent_over
from rcpsp.uncertainty.simulator import Simulator
from sets import files, instances, peak_of, print_table, run_tables

DISTRIBUTIONS, BUDGETS = ("u1", "u2", "exp", "b1", "b2"), (5000, 25_000)
_COLUMNS = ("instance", "budget", "durations", "value", "value_se", "critical_path", "cpu_seconds")


def quality(output: Path) -> None:
    """The mean % by which the expected makespan exceeds the deterministic critical path."""
    output.mkdir(parents=True, exist_ok=True)
    if not (record := output / "uncertainty.csv").exists():
        record.write_text(",".join(_COLUMNS) + "\n")
    done = set(pd.read_csv(record).set_index(list(_COLUMNS[:3])).index)
    # One file of each of the 60 classes comes first, so that any beginning is a fair sample.
    paths = sorted(files("j120/*.sm"), key=lambda path: int(path.stem.split("_")[1]))
    with open(record, "a", buffering=1, newline="") as table:
        for budget, path, name in product(BUDGETS, paths, DISTRIBUTIONS):
            if (path.stem, budget, name) not in done:
                began = time.process_time()
                result = rcpsp.solve(path, durations=name, budget={"schedules": budget})
                assert result.schedules <= budget
                figures = result.value, result.value_se, result.critical_path
                seconds = round(time.process_time() - began, 3)
                csv.writer(table).writerow((path.stem, budget, name, *figures, seconds))
    runs, rows = pd.read_csv(record), []
    runs["over"] = percent_over(runs.value, runs.critical_path)
    runs["variance"] = (100 * runs.value_se / runs.critical_path) ** 2
    for budget, own in runs.groupby("budget"):
        groups = own.groupby("durations")
        means, errors = groups.over.mean(), np.sqrt(groups.variance.sum()) / groups.size()
        ours = (f"{means[name]:.2f} ± {errors[name]:.2f}" for name in DISTRIBUTIONS)
        best = (f"{_best_published(budget, name):.2f}" for name in DISTRIBUTIONS)
        rows += [(f"{budget:,}", "`hybrid`", *ours), ("", "best published", *best)]
    print_table(("schedules", "", *DISTRIBUTIONS), rows)
    seconds = runs.groupby("budget").cpu_seconds.mean().round(2).to_dict()
    print(f"\n± is the standard error from the final scenarios. CPU seconds a run: {seconds}")


def _best_published(budget: int, durations: str) -> float:
    rules = "j120", budget, durations
    return min(float(r.percent) for r in published() if (r.set, r.schedules, r.durations) == rules)


def _fastest(call: Callable[[], object]) -> float:
    """The least seconds that a call takes."""
    seconds = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def scenario(_: Path) -> None:
    """Microseconds for a scenario and for a pass of the serial decoder, on `j120*_1`."""
    micros = []
    for instance in instances("j120/*_1.sm"):
        lists, problem = random_lists(instance), Problem(instance, False)
        decode_all = partial(rcpsp.Decoder(instance).decode_all, lists[:, :, 0].astype(np.int64))
        kernels, calls = [time_decoder(problem, lists)[0]], [1e6 * _fastest(decode_all) / LISTS]
        for name in ("u1", "exp"):
            settings = {"durations": name, "scenarios": 1, "budget": {"schedules": 1000}}
            policy, simulator = rcpsp.solve(instance, **settings).policy, Simulator(problem)
            durations = rcpsp.scenarios(instance, name, LISTS)
            simulator.choose(policy.modes)
            run = partial(simulator.run, np.array(policy.keys), policy.window, durations)
            kernels.append(1e6 * _fastest(run) / LISTS)
            durations = rcpsp.scenarios(instance, name, 1000)
            calls.append(1e3 * _fastest(partial(rcpsp.simulate, instance, policy, durations)))
        micros.append((kernels, calls))
    ways = "the bare kernels", "`decode_all` and `simulate`"
    rows = [
        (way, f"{one:.2f}", *(f"{time:.2f} ({time / one:.2f} passes)" for time in others))
        for way, (one, *others) in zip(ways, np.mean(micros, axis=0), strict=True)
    ]
    print_table(("µs", "a pass", "a scenario of `u1`", "of `exp`"), rows)


@numba.njit
def latest_finish(decision, network):
    return -network.latest_finish[decision.eligible]


def rule(_: Path) -> None:
    """A user's rule that says what `lft` says, in the parallel scheme on `j120*_1`."""
    ways = {"built in": ("lft", 2000), "compiled": (latest_finish, 2000)}
    ways["plain Python"] = latest_finish.py_func, 20
    totals = {name: np.zeros(2) for name in ways}
    for instance in instances("j120/*_1.sm"):
        for name, (function, budget) in ways.items():
            algorithm = {"name": "priority", "scheme": "parallel", "rule": function}
            result = rcpsp.solve(instance, algorithm=algorithm, budget={"schedules": budget})
            totals[name] += result.schedules, result.seconds
    rates = {name: schedules / seconds for name, (schedules, seconds) in totals.items()}
    rows = [(name, f"{r:,.0f}", f"{r / rates['built in']:.0%}") for name, r in rates.items()]
    print_table(("the rule", "schedules a second", "of the built-in one"), rows)


def memory(_: Path) -> None:
    """The peak of a whole process on Linux, by its budget."""

    def megabytes(budget: int) -> int:
        path = str(files("j120/j12011_1.sm")[0])
        return peak_of(f"rcpsp.solve({path!r}, 'durations=exp', 'budget.schedules={budget}')")

    megabytes(1000)  # compiling takes more than any run
    rows = ((f"{budget:,}", megabytes(budget)) for budget in (5000, 50_000, 1_000_000))
    print_table(("schedules", "peak MB"), rows)


if __name__ == "__main__":
    run_tables(__doc__, quality, scenario, rule, memory, stored=True)

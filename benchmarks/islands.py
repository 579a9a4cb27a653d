"""What islands gain or lose, on a sample of the open j120 instances.

topologies  against one island at 50,000 schedules in all
work        the CPU time and quality of 16 and 64 islands on all cores, at 500,000
many        the same of 256 islands, at 5,000,000
cores       against one core at equal time
pace        their schedules in that time, against those of a separate run on each core
memory      the peak of a process, by its islands
"""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

import rcpsp
from quality import sweep
from rcpsp.io.public.catalogue import recognise
from rcpsp.model.measures import percent_over
from sets import open_files, peak_of, print_table, run_tables

SECONDS = 0.5


def _print_against_first(
    names: tuple[str, ...], layouts: list[tuple], runs: pd.DataFrame
) -> pd.Series:
    """Print a row for each layout. Returns the % over the best known by layout and instance."""
    means = runs.groupby([*names, "instance"]).over_known.mean()
    by_layout = runs.groupby(list(names))

    def row(layout: tuple) -> tuple[object, ...]:
        gap, chosen = means[layout] - means[layouts[0]], by_layout.get_group(layout)
        gaps = f"{means[layout].mean():+.2f}", f"{gap.mean():+.2f} ± {gap.sem():.2f}"
        effort = f"{chosen.seconds.mean():.2f}", f"{chosen.schedules.mean():,.0f}"
        cpu = chosen.cpu.sum() / by_layout.get_group(layouts[0]).cpu.sum()
        return *layout, *gaps, *effort, f"{cpu:.2f}×"

    header = ("% over best known", "against the first, ± s.e.", "seconds", "schedules", "CPU time")
    print_table((*names, *header), map(row, layouts))
    return means


def _in_turn(names: tuple[str, ...], layouts: list[tuple], every: int, seeds: int) -> pd.Series:
    """Each layout solves an instance before the next is read, so a slow spell reaches all alike."""
    rows, paths = [], open_files("j120")[::every]
    rcpsp.solve(paths[0], "algorithm=hybrid", "islands.count=2", "budget.schedules=1000")
    for instance in map(rcpsp.read, paths):
        known = recognise(instance.digest).bounds.best_known
        for seed in range(seeds):
            for layout in layouts:
                began, settings = time.process_time(), dict(zip(names, layout, strict=True))
                result = rcpsp.solve(instance, algorithm="hybrid", seed=seed, **settings)
                effort = result.seconds, result.schedules, time.process_time() - began
                rows.append((*layout, instance.name, percent_over(result.makespan, known), *effort))
    columns = [*names, "instance", "over_known", "seconds", "schedules", "cpu"]
    return _print_against_first(names, layouts, pd.DataFrame(rows, columns=columns))


def topologies(output: Path) -> None:
    names, kinds = ("islands.count", "islands.topology"), ("none", "ring", "star", "complete")
    layouts = [(1, "ring"), *((count, "shared") for count in (2, 4, 16, 64))]
    layouts += [*((4, kind) for kind in (*kinds, "random")), (16, "ring")]
    entries = [dict(zip(names, layout, strict=True)) for layout in layouts]
    paths = open_files("j120")[::5]
    runs = sweep(output / "topologies", paths, configurations=entries, seed=range(3))
    _print_against_first(names, layouts, runs.assign(cpu=runs.seconds * runs.cpus))


def work(_: Path) -> None:
    layouts = [(count, 500_000) for count in (1, 16, 64)]
    _in_turn(("islands.count", "budget.schedules"), layouts, every=12, seeds=2)


def many(_: Path) -> None:
    layouts = [(count, 5_000_000) for count in (1, 256)]
    _in_turn(("islands.count", "budget.schedules"), layouts, every=17, seeds=2)


def cores(_: Path) -> None:
    count = os.cpu_count()
    layouts = [(1, SECONDS), (count, SECONDS), (1, count * SECONDS)]
    means = _in_turn(("islands.count", "budget.seconds"), layouts, every=1, seeds=5)
    by_cores, by_time = (means[layouts[0]] - means[layout] for layout in layouts[1:])
    share = by_cores.mean() / by_time.mean()
    error = (by_cores - share * by_time).sem() / by_time.mean()  # of a ratio, by the delta method
    print(f"The cores gain {share:.2f} ± {error:.2f} of what the time does.")


def pace(_: Path) -> None:
    count, instances = os.cpu_count(), list(map(rcpsp.read, open_files("j120")[::2]))

    def made(instance: rcpsp.Instance, islands: int = 1) -> int:
        settings = {"islands.count": islands, "budget.seconds": SECONDS}
        return rcpsp.solve(instance, algorithm="hybrid", **settings).schedules

    made(instances[0], count)
    with ThreadPoolExecutor(count) as pool:
        rows = [
            (made(one), made(one, count), sum(pool.map(made, [one] * count))) for one in instances
        ]
    one, shared, separate = map(sum, zip(*rows, strict=True))
    ratios = (f"{ratio:.2f}×" for ratio in (shared / one, separate / one, shared / separate))
    print_table(("islands", "separate runs", "islands against separate runs"), [tuple(ratios)])


def memory(_: Path) -> None:
    counts = (1, 16, 256, 4096)

    def row(activities: int, schedules: int) -> tuple[object, ...]:
        instance = f"rcpsp.generate({activities}, seed=1, resource_strength=0.1)"
        given = f"{instance}, 'algorithm=hybrid', 'budget.schedules={schedules}'"
        peaks = [peak_of(f"rcpsp.solve({given}, 'islands.count={n}')") for n in counts]
        return f"{activities:,}", f"{schedules:,}", *peaks

    header = ("activities", "schedules", *(f"MB with {count:,}" for count in counts))
    print_table(header, (row(*case) for case in ((120, 1_000_000), (5000, 100_000))))


if __name__ == "__main__":
    run_tables(__doc__, topologies, work, many, cores, pace, memory, stored=True)

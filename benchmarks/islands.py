"""What islands gain or lose, on every fifth of the open j120 instances.

short  against one island at 50,000 schedules in all, by topology
long   the same at 1,000,000
cores  against one core at equal time
"""

import os
from pathlib import Path

import pandas as pd

import rcpsp
from quality import sweep
from rcpsp.io.public.catalogue import recognise
from rcpsp.model.measures import percent_over
from sets import open_files, print_table, run_tables

EVERY, SEEDS, SECONDS = 5, range(3), 0.5


def _print_against_first(names: tuple[str, ...], layouts: list[tuple], runs: pd.DataFrame) -> None:
    means = runs.groupby([*names, "instance"]).over_known.mean()

    def row(layout: tuple) -> tuple[object, ...]:
        gap = means[layout] - means[layouts[0]]
        chosen = runs[(runs[list(names)] == list(layout)).all(axis=1)]
        gaps = f"{means[layout].mean():+.2f}", f"{gap.mean():+.2f} ± {gap.sem():.2f}"
        return *layout, *gaps, f"{chosen.seconds.mean():.2f}", f"{chosen.schedules.mean():,.0f}"

    header = ("% over best known", "against the first, ± s.e.", "seconds a run", "schedules")
    print_table((*names, *header), map(row, layouts))


def _at_equal_count(output: Path, layouts: list[tuple[int, str]], **settings: object) -> None:
    names, layouts = ("islands.count", "islands.topology"), [(1, "ring"), *layouts]
    entries = [dict(zip(names, layout, strict=True)) for layout in layouts]
    runs = sweep(output, open_files("j120")[::EVERY], configurations=entries, **settings)
    _print_against_first(names, layouts, runs)


def short(output: Path) -> None:
    topologies = ("shared", "none", "ring", "star", "complete", "random")
    layouts = [(2, "shared"), *((4, name) for name in topologies), (16, "shared"), (16, "ring")]
    _at_equal_count(output / "islands-short", layouts, seed=SEEDS)


def long(output: Path) -> None:
    layouts = [(16, "shared"), (64, "shared"), (16, "ring")]
    _at_equal_count(output / "islands-long", layouts, budget={"schedules": 1_000_000})


def cores(_: Path) -> None:
    count, rows = os.cpu_count(), []
    layouts = [(1, SECONDS), (count, SECONDS), (1, count * SECONDS)]
    for path in open_files("j120")[::EVERY]:
        instance = rcpsp.read(path)
        known = recognise(instance.digest).bounds.best_known
        for seed in SEEDS:
            for used, seconds in layouts:
                settings = {"islands.count": used, "budget.seconds": seconds}
                result = rcpsp.solve(instance, seed=seed, **settings)
                gap = percent_over(result.makespan, known)
                rows.append((used, seconds, path.stem, gap, result.seconds, result.schedules))
    columns = ["cores", "budget", "instance", "over_known", "seconds", "schedules"]
    _print_against_first(("cores", "budget"), layouts, pd.DataFrame(rows, columns=columns))


if __name__ == "__main__":
    run_tables(__doc__, short, long, cores, stored=True)

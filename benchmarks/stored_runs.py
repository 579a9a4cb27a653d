"""Calls of `rcpsp.solve`, each kept as a line of a CSV file, so an interrupted table resumes."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import rcpsp
from sets import peak_megabytes


class Line(NamedTuple):
    """A line of a CSV file. `megabytes` is the most that the process had held by the run's end."""

    instance: str
    words: str
    value: float | None
    status: str
    schedules: float
    seconds: float
    megabytes: float


def stored_runs(file: Path) -> dict[tuple[str, str], Line]:
    lines = csv.reader(file.read_text().splitlines() if file.exists() else [])
    return {
        (name, words): Line(name, words, float(value) if value else None, status, *map(float, rest))
        for name, words, value, status, *rest in lines
    }


def runs(file: Path, projects: Sequence[rcpsp.Instance], words: str) -> list[Line]:
    """Solve those of the projects that the file lacks under these overrides."""
    file.parent.mkdir(parents=True, exist_ok=True)
    done = stored_runs(file)
    for project in projects:
        if (project.name, words) not in done:
            result = rcpsp.solve(project, *words.split())
            figures = result.value, result.status, result.schedules, result.seconds
            run = done[project.name, words] = Line(project.name, words, *figures, peak_megabytes())
            with open(file, "a", newline="") as lines:
                csv.writer(lines).writerow(run)
    return [done[project.name, words] for project in projects]

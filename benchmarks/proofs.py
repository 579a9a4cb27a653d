"""Lower bounds and proofs.

bounds     the default search's bounds on whole sets, and the share of its time that they take
sound      no bound from propagation is above a best known makespan, on every instance that has one
portfolio  `portfolio` against `cpsat` with two workers, on the files j120*_1 at 10 s and two cores
"""

import time
from typing import Any
from unittest.mock import patch

import numpy as np

from rcpsp.algorithms.cpsat import CpSat
from rcpsp.algorithms.hybrid import Hybrid
from rcpsp.algorithms.portfolio import Portfolio
from rcpsp.bounds import propagation
from rcpsp.decoding.problem import Problem
from rcpsp.io.named_sets import copies_of
from rcpsp.io.public.catalogue import SETS, recognise
from rcpsp.islands.settings import Budget, Settings
from rcpsp.islands.threads import search
from rcpsp.model.measures import percent_over
from sets import instances, print_table, run_tables

CORES = 2
STEPS = 10_000_000  # about what a portfolio allows it in a run of 10 s


def _over_path(problems: list[Problem], values: list[int]) -> str:
    paths = np.array([problem.critical_path for problem in problems])
    return f"{percent_over(np.array(values), paths).mean():.2f}"


def _bound_row(name: str) -> tuple[object, ...]:
    problems, proving = [Problem(instance, False) for instance in instances(f"{name}/*")], []

    def timed_bound(*arguments: Any) -> int:
        began = time.perf_counter()
        bound = propagation.propagated_bound(*arguments)
        proving.append(time.perf_counter() - began)
        return bound

    propagation.prepare(problems[0])
    with patch("rcpsp.algorithms.hybrid.side_searches.propagated_bound", timed_bound):
        results = [search(problem, Hybrid(), Settings()) for problem in problems]
    share = sum(proving) / sum(result.seconds for result in results)
    raised = [result.lower_bound for result in results]
    known = [recognise(problem.instance.digest).bounds for problem in problems]
    assert all(bound <= row.best_known for bound, row in zip(raised, known, strict=True))
    columns = [problem.lower_bound for problem in problems], raised, [row[0] for row in known]
    met = (sum(b == r.makespan for b, r in zip(c, results, strict=True)) for c in columns[:2])
    means = (_over_path(problems, column) for column in columns)
    return name, *means, "{} → {}".format(*met), f"{share:.1%}"


def bounds() -> None:
    header = ("set", "simple bounds", "propagation", "best known", "proofs", "of the search's time")
    print_table(header, map(_bound_row, ("j30", "j60", "j120")))


def sound() -> None:
    def row(name: str) -> tuple[object, ...]:
        copies, raised = copies_of(SETS[name]), 0
        members = [member for member in SETS[name].members if member.bounds.best_known]
        for member in members:
            problem, best = Problem(copies[member.digest], False), member.bounds.best_known
            bound = propagation.propagated_bound(problem, best + 1, STEPS)
            assert bound <= best, member.name
            raised += bound > problem.lower_bound
        return name, len(members), raised

    names = [name for name, one in SETS.items() if one.members and one.objective == "makespan"]
    print_table(("set", "instances", "with a higher bound"), map(row, names))


def portfolio() -> None:
    problems = [Problem(instance, False) for instance in instances("j120/*_1.sm")]
    settings = Settings(budget=Budget(seconds=10))

    def row(name: str, algorithm: CpSat | Portfolio) -> tuple[object, ...]:
        results = [search(problem, algorithm, settings, CORES) for problem in problems]
        for problem, result in zip(problems, results, strict=True):
            assert result.lower_bound <= recognise(problem.instance.digest).bounds.best_known
        return (
            name,
            sum(result.status == "optimal" for result in results),
            _over_path(problems, [result.lower_bound for result in results]),
            _over_path(problems, [result.makespan for result in results]),
            f"{np.mean([result.seconds for result in results]):.1f}",
        )

    rivals = {"portfolio": Portfolio((Hybrid(), CpSat())), "cpsat": CpSat(workers=CORES)}
    header = ("algorithm", "proofs", "bound, % over critical path", "makespan", "seconds a file")
    print_table(header, (row(*rival) for rival in rivals.items()))


if __name__ == "__main__":
    run_tables(__doc__, bounds, sound, portfolio)

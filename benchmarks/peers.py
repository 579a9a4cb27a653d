"""`hybrid` against CP-SAT at equal time, both on two cores, start-up and compiling excluded.

CP-SAT runs once per file, for the longest time; its trace gives what it had at the shorter ones.
`hybrid` plans for its budget, so it runs anew for each.
"""

import argparse
import math

import numpy as np

from rcpsp.algorithms.cpsat import CpSat
from rcpsp.algorithms.hybrid import Hybrid
from rcpsp.decoding.problem import Problem
from rcpsp.islands.result import Result
from rcpsp.islands.settings import Budget, Islands, Settings
from rcpsp.islands.threads import search
from rcpsp.model.measures import percent_over
from sets import instances, print_table

CORES = 2


def _hybrid(problems: list[Problem], seconds: float) -> list[Result]:
    settings = Settings(budget=Budget(seconds=seconds), islands=Islands(CORES))
    return [search(problem, Hybrid(), settings, CORES) for problem in problems]


def _best_by(result: Result, seconds: float) -> float:
    return min((row.best for row in result.trace if row.seconds <= seconds), default=math.inf)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="use every N-th file")
    parser.add_argument("--seconds", type=float, nargs="+", default=[1, 5], help="for the table")
    parser.add_argument("--longest", type=float, default=30, help="CP-SAT's seconds")
    arguments = parser.parse_args()
    problems = [Problem(i, False) for i in instances("j120/*_1.sm")[:: arguments.every]]
    paths = np.array([problem.critical_path for problem in problems])

    def over(makespans: list[float]) -> float:
        return float(percent_over(np.array(makespans), paths).mean())

    longest = max(arguments.longest, *arguments.seconds)
    settings = Settings(budget=Budget(seconds=longest))
    exact = [search(problem, CpSat(workers=CORES), settings) for problem in problems]
    goal = over([result.makespan for result in exact])
    proofs = sum(result.status == "optimal" for result in exact)
    print(f"{len(problems)} files; CP-SAT ends at {goal:.2f}% and proves {proofs} optimal")
    for step in range(40):
        results = _hybrid(problems, 0.002 * 1.2**step)
        if (mean := over([result.makespan for result in results])) <= goal:
            ours, theirs = (np.mean([r.seconds for r in runs]) for runs in (results, exact))
            print(f"hybrid has {mean:.2f}% with a budget of {2 * 1.2**step:.1f} ms")
            print(
                f"used per file: {1000 * ours:.1f} ms against {theirs:.1f} s: {theirs / ours:.0f}×"
            )
            break

    def row(seconds: float) -> tuple[object, ...]:
        theirs = [r.makespan if seconds == longest else _best_by(r, seconds) for r in exact]
        results = _hybrid(problems, seconds)
        ours = [result.makespan for result in results]
        signs = np.sign(np.array(ours) - theirs)
        counts = " / ".join(str((signs == sign).sum()) for sign in (-1, 0, 1))
        late = 1000 * (max(result.seconds for result in results) - seconds)
        proven = sum(result.status == "optimal" for result in results)
        return seconds, f"{over(theirs):.2f}", f"{over(ours):.2f}", counts, proven, f"{late:.1f}"

    header = ("seconds", "CP-SAT, % over critical path", "hybrid", "shorter / equal / longer")
    print_table((*header, "hybrid proves", "most ms over budget"), map(row, arguments.seconds))


if __name__ == "__main__":
    main()

"""This checkout against an earlier commit: how fast is it, and are its schedules the same?

Both versions solve each instance in turn, in processes that stay alive, so that the host's changing
speed reaches both alike.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import chain, product
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import rcpsp
from sets import DATA, files, print_table

ROOT = Path(__file__).parents[1]
RELEASE = "addc4b6"
SERVE = """
import json, sys, rcpsp
for line in sys.stdin:
    result = rcpsp.solve(*json.loads(line))
    print(json.dumps([result.seconds, result.schedules, result.schedule.pieces]), flush=True)
"""


def environment(tree: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(tree / "src")}


def unpack(commit: str, folder: Path) -> Path:
    """Put a commit's tree into `folder`, and compile its Python and this checkout's."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder, ROOT / "src"], check=True)
    return folder


def _ask(server: subprocess.Popen, words: list[str]) -> tuple[float, int, list]:
    print(json.dumps(words), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def with_many_resources(instance: rcpsp.Instance) -> rcpsp.Instance:
    """The same network with 100 resources of capacity 10, of which each activity uses three."""
    rng, activities = random.Random(instance.name), []
    for activity in instance.activities:
        demands = {k: rng.randint(1, 10) for k in rng.sample(range(100), 3)}
        mode = rcpsp.Mode(activity.modes[0].duration, tuple(demands.get(k, 0) for k in range(100)))
        activities.append(replace(activity, modes=(mode,)))
    resources = tuple(rcpsp.Resource(f"R{k}", 10) for k in range(100))
    return replace(instance, activities=tuple(activities), resources=resources)


def _searches(trees: list[Path], repeats: int, folder: Path):
    groups = {"4 resources": files("j120/*_1.sm"), "100 resources": []}
    for path in groups["4 resources"]:
        groups["100 resources"].append(wide := folder / f"{path.stem}.json")
        rcpsp.write(with_many_resources(rcpsp.read(path)), wide)
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers = [
        subprocess.Popen([sys.executable, "-c", SERVE], env=environment(tree), **options)
        for tree in trees
    ]
    for (name, paths), splitting in product(groups.items(), ("false", "true")):
        effort, same = np.zeros((repeats, 2, 2)), True  # [repeat, side, seconds / schedules]
        for repeat, (number, path) in product(range(repeats), enumerate(paths)):
            words = [str(path), "algorithm=hybrid", f"splitting={splitting}"]
            turns = (0, 1) if (number + repeat) % 2 else (1, 0)
            answers = {side: _ask(servers[side], words) for side in turns}
            effort[repeat] += answers[0][:2], answers[1][:2]
            same &= answers[0][2] == answers[1][2]
        paces = 1e6 * effort[:, :, 0] / effort[:, :, 1]
        ratios = ", ".join(f"{old / new:.0%} ({new:.1f} µs)" for old, new in paces)
        yield f"schedules a second, {name}, splitting={splitting}", same, ratios
    for server in servers:
        server.communicate()


def _sweep(tree: Path, words: list[str]) -> tuple[float, list]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "rcpsp", "run", "output=out", *words]
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment(tree), check=True, capture_output=True)
        seconds = time.perf_counter() - began
        pieces = pq.read_table(Path(folder, "out", "schedules")).to_pydict().values()
        return seconds, sorted(zip(*pieces, strict=True))


def _sweeps(trees: list[Path]):
    j120 = [f"instances={DATA / 'j120' / '*_[12].sm'}", "tracking.enabled=false"]
    for name, words in (("the demo", []), ("a sweep of j120*_[12]", j120)):
        old, new, new_again, old_again = (_sweep(trees[side], words) for side in (0, 1, 1, 0))
        ratio = (old[0] + old_again[0]) / (new[0] + new_again[0])
        yield f"{name}, whole command", old[1] == new[1], f"{ratio:.1%}"


def _first_solve(tree: Path) -> float:
    """The seconds that the first `rcpsp solve` on a machine takes beyond a later one."""
    command = [sys.executable, "-m", "rcpsp", "solve", files("j120/*6_1.sm")[0], "algorithm=hybrid"]
    with tempfile.TemporaryDirectory() as cache:
        variables, times = environment(tree) | {"NUMBA_CACHE_DIR": cache}, [time.perf_counter()]
        for _ in range(2):
            subprocess.run(command, env=variables, check=True, capture_output=True)
            times.append(time.perf_counter())
    cold, warm = np.diff(times)
    return cold - warm


def _compiling(trees: list[Path]):
    old, new = map(_first_solve, trees)
    yield f"the first compile, {new:.1f} s against {old:.1f} s", "", f"{old / new:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=RELEASE, help="default: the last release")
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        trees = [unpack(arguments.commit, Path(folder)), ROOT]
        header = ("work", "same ids and schedules", f"speed against {arguments.commit}")
        rows = _searches(trees, arguments.repeats, Path(folder)), _sweeps(trees), _compiling(trees)
        print_table(header, chain(*rows))


if __name__ == "__main__":
    main()

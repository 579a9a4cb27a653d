"""What running a sweep costs beside its search. Tracking is off; see tracking.py for that.

    python benchmarks/sweeps.py [--quick] [--j120 FOLDER] [MEASURE...]

share     all of j120 x 5 seeds at 50,000: the share of all processes' CPU time that is search
scaling   2 CPUs against 1, for a sweep and for one long run of 4 islands
tune      2,000 runs of a few ms, against Ray Tune with a trial per run and actors reused
planning  the whole command, for planning 100,000 runs
large     100,000 runs against 10,000: time per run, the driver's memory and CPU time, and resuming

Times are taken after start-up, which a first small plan on the same pool absorbs. `tune` needs
`pip install 'ray[tune]'`.
"""

import argparse
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, redirect_stdout, suppress
from pathlib import Path

import psutil

from rcpsp.cluster.connection import Connection
from rcpsp.config import load_config
from rcpsp.config.schema import RayOptions
from rcpsp.decoding.problem import Problem
from rcpsp.experiment.session import Session
from rcpsp.experiment.solve import configuration_of
from rcpsp.io.formats.json_instance import to_json
from rcpsp.io.generator import generate
from rcpsp.io.sources import collect
from rcpsp.islands.threads import search
from sets import DATA, peak_megabytes

TINY = "budget.schedules=300"


def projects(count, activities=30):
    return [generate(activities, seed=k, resource_factor=1.0, name=f"p{k}") for k in range(count)]


@contextmanager
def warm_session(folder, cpus, instances):
    """Yields a function that runs a plan, and returns its wall time and its `Outcome`."""
    output = tempfile.mkdtemp(dir=folder)
    with Session(
        load_config([f"output={output}", f"ray.cpus={cpus}", "tracking.enabled=false"])
    ) as session:

        def run(*overrides, on=instances):
            began = time.perf_counter()
            outcome = session.run(session.plan(load_config(overrides), on), quiet=True)
            assert not outcome.failed
            return time.perf_counter() - began, outcome

        # A lone run waits for all actors, and its islands make each load the kernels.
        run("seed=999999", "islands.count=4", "budget.schedules=20000", on=instances[:1])
        yield run


def family_cpu_seconds():
    total = time.process_time()
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def share(arguments, folder):
    instances = collect(arguments.j120)[0][:: 30 if arguments.quick else 1]
    with warm_session(folder, 2, instances) as run:
        before = family_cpu_seconds()
        _, outcome = run("seed=range(5)", "budget.schedules=50000")
        part = outcome.search_cpu_seconds / (family_cpu_seconds() - before)
    yield f"CPU time in search, {outcome.computed:,} runs of j120", f"{part:.1%}"


def scaling(arguments, folder):
    instances, seconds = projects(10 if arguments.quick else 120, 120), {}
    long = f"budget.schedules={400_000 if arguments.quick else 8_000_000}"
    for cpus in (1, 2):
        with warm_session(folder, cpus, instances) as run:
            seconds["a sweep", cpus] = run("budget.schedules=50000")[0]
            seconds["one 4-island run", cpus] = run("islands.count=4", long, on=instances[:1])[0]
    for kind in ("a sweep", "one 4-island run"):
        one, two = seconds[kind, 1], seconds[kind, 2]
        yield f"2 CPUs against 1, {kind}", f"{one / two:.2f}x ({one:.1f} s, {two:.1f} s)"


def tune(arguments, folder):
    count = 40 if arguments.quick else 2000
    instances = projects(20)
    with warm_session(folder, 2, instances) as run:
        ours, outcome = run(f"seed=range({count // 20})", TINY)
    with closing(Connection(RayOptions(cpus=2))), redirect_stdout(sys.stderr):
        theirs = tune_seconds(instances, count // 20, folder)
    each = outcome.search_cpu_seconds / count * 1000
    figure = f"{theirs / ours:.1f}x ({ours:.1f} s, {theirs:.1f} s)"
    yield f"{count:,} runs of {each:.1f} ms, against Ray Tune", figure


def tune_seconds(instances, seeds, folder):
    """From the moment when both actors have given a first result, scaled to all trials."""
    from ray import tune

    configuration, _ = configuration_of(TINY)

    class Trial(tune.Trainable):
        def setup(self, config):
            self.problems = [Problem(instance, False) for instance in instances]

        def reset_config(self, config):
            return True

        def step(self):
            problem, seed = self.problems[self.config["instance"]], self.config["seed"]
            result = search(problem, configuration.algorithm(), configuration.settings(seed))
            return {"makespan": result.makespan, "done": True, "ended": time.time()}

    os.environ["TUNE_DISABLE_AUTO_CALLBACK_LOGGERS"] = "1"
    space = {"instance": list(range(len(instances))), "seed": list(range(seeds))}
    trials = tune.Tuner(
        Trial,
        param_space={key: tune.grid_search(values) for key, values in space.items()},
        tune_config=tune.TuneConfig(reuse_actors=True, max_concurrent_trials=2),
        run_config=tune.RunConfig(
            storage_path=str(folder),
            verbose=0,
            checkpoint_config=tune.CheckpointConfig(checkpoint_at_end=False),
        ),
    ).fit()
    ends = sorted((trial.metrics["ended"], trial.metrics["pid"]) for trial in trials)
    warm = next((k for k, (_, pid) in enumerate(ends[:-1]) if pid != ends[0][1]), 0)
    return (ends[-1][0] - ends[warm][0]) * len(ends) / (len(ends) - 1 - warm)


def command_seconds(*overrides):
    began = time.perf_counter()
    command = [sys.executable, "-m", "rcpsp", "run", "tracking.enabled=false", *overrides]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def grid_of(runs, folder):
    """100 instances x 10 configurations x seeds."""
    files = folder / "instances"
    files.mkdir(exist_ok=True)
    for instance in projects(100):
        (files / f"{instance.name}.json").write_text(to_json(instance))
    return [
        f"instances={files}",
        "algorithm.population=range(10,20)",
        f"seed=range({runs // 1000})",
        TINY,
    ]


def planning(arguments, folder):
    runs = 10_000 if arguments.quick else 100_000
    seconds = command_seconds(*grid_of(runs, folder), "dry_run=true")
    yield f"planning {runs:,} runs, the whole command", f"{seconds:.1f} s"


def large(arguments, folder):
    sizes, figures = (1000, 3000) if arguments.quick else (10_000, 100_000), []
    for runs in sizes:
        overrides = [*grid_of(runs, folder), f"output={folder / str(runs)}"]
        command = [sys.executable, __file__, "--drive", json.dumps(overrides)]
        figures.append(json.loads(subprocess.check_output(command)))
    small, big = (figure["seconds"] / runs for figure, runs in zip(figures, sizes, strict=True))
    ratio = f"{big / small:.2f}x ({1000 * small:.2f} ms, {1000 * big:.2f} ms)"
    yield f"time per run, {sizes[1]:,} against {sizes[0]:,} runs", ratio
    yield f"the driver's peak memory over {runs:,} runs", f"{figures[1]['megabytes']:,.0f} MB"
    yield "results per CPU second of the driver", f"{runs / figures[1]['cpu']:,.0f}"
    yield (
        f"resuming {runs:,} runs that are done, the whole command",
        f"{command_seconds(*overrides):.1f} s",
    )


def drive(overrides):
    """One sweep in a process of its own, so that the peak memory is this sweep's."""
    config = load_config([*overrides, "tracking.enabled=false"])
    with Session(config) as session:
        warm_up = load_config(["seed=999999", "islands.count=4"])
        session.run(session.plan(warm_up, projects(1)), quiet=True)
        began, cpu = time.perf_counter(), time.process_time()
        assert not session.run(session.plan(), quiet=True).failed
        figures = {"seconds": time.perf_counter() - began, "cpu": time.process_time() - cpu}
    print(json.dumps(figures | {"megabytes": peak_megabytes()}))


MEASURES = {measure.__name__: measure for measure in (share, scaling, tune, planning, large)}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("measures", nargs="*", metavar="MEASURE")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--j120", type=Path, default=DATA / "j120")
    parser.add_argument("--drive", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.WARNING, format="%(message)s")
    if arguments.drive:
        return drive(arguments.drive)
    print("| measure | figure |\n| --- | --- |")
    for name in arguments.measures or MEASURES:
        with tempfile.TemporaryDirectory() as folder:
            for measure, figure in MEASURES[name](arguments, Path(folder)):
                print(f"| {measure} | {figure} |", flush=True)


if __name__ == "__main__":
    main()

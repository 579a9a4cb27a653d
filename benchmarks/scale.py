"""A simulation of one driver with many workers: the real dispatch, store and mirror are at work.

    python benchmarks/scale.py sweep 1000 5000     the share of the workers' time in runs of 1 s
    python benchmarks/scale.py islands 256         the time that one run loses at its migrations

The workers answer with what a real one gave for the same kind of task on j120. The simulation
itself is in simulated_ray.py.
"""

import argparse
import logging
import pickle
import random
import tempfile
import time
from types import SimpleNamespace
from unittest import mock

from rcpsp.cluster import pool
from rcpsp.cluster.jobs import Job
from rcpsp.cluster.messages import Homing, Order, Request, Task, Turn, Whole
from rcpsp.cluster.spread import Spread
from rcpsp.cluster.worker import Worker
from rcpsp.config import load_config
from rcpsp.experiment.session import Session
from rcpsp.experiment.solve import configuration_of
from rcpsp.io.sources import collect
from sets import DATA, print_table
from simulated_ray import Pickled, Ray, measure_costs


def really(worker, instance, task):
    """A real worker's outcome, and the seconds that it took."""
    request = Request([task], {instance.digest: pickle.dumps(instance)}, False, 3600)
    began = time.perf_counter()
    ((_, outcome),) = worker.exchange(request).outcomes
    return outcome, time.perf_counter() - began


def simulate(ray, workers, instances, *overrides):
    """The search's share of the workers' time, from the first task until all is stored.

    Also the driver's share of a core meanwhile, and the seconds that the mirror then still needs.
    """
    cluster = SimpleNamespace(
        cpus=workers, private=False, borrowed=False, check=lambda: None, close=lambda: None
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(pool, "ray", ray),
        mock.patch("rcpsp.experiment.workers.Connection", lambda _: cluster),
    ):
        places = [f"output={folder}/out", f"tracking.uri=sqlite:///{folder}/mlflow.db"]
        with Session(load_config([*places, *overrides])) as session:
            sweep = session.plan(instances=instances)
            cpu = time.process_time()
            outcome = session.run(sweep, quiet=True)
            ended, cpu = time.perf_counter(), time.process_time() - cpu
            assert outcome.computed == len(sweep.plan.runs) and session.mirror.finish()
            behind = time.perf_counter() - ended
    seconds = ended - ray.began
    return ray.searched / workers / seconds, cpu / seconds, behind


def sweep(workers, costs, seconds):
    instances, worker = collect(DATA / "j120")[0], Worker()
    configuration, outcomes = configuration_of("budget.seconds=1")[0], []
    for instance in instances[50::100]:
        task = Job("", configuration, 0, instance).task(0, slice_seconds=3600)
        outcomes.append(Pickled(really(worker, instance, task)[0]))

    def perform(actor, task):
        assert task.work.slice_seconds > 1.1, "so few workers would pause such runs to save them"
        return random.uniform(0.9, 1.1), 0.0, random.choice(outcomes)

    seeds = f"seed=range({round(workers * seconds / len(instances))})"
    return simulate(Ray(workers, costs, perform), workers, instances, seeds)


def islands(workers, costs, seconds):
    """Each actor replays what a real one answered for its island, after a short epoch."""
    instance, worker = collect(DATA / "j120" / "j12011_1.sm")[0][0], Worker()
    settings = [f"islands.count={workers}", "islands.topology=ring", f"budget.seconds={seconds}"]
    configuration = configuration_of(*settings)[0]

    def real(work):
        return really(worker, instance, Task(0, configuration, instance.digest, work))

    def replies(turn):
        """The seconds beside the search, and the answer, for each kind of task."""
        orders = [Order([], turn.orders[0].plan._replace(seconds=0.02))]
        first, took = real(turn._replace(orders=orders))
        kinds = {"first": (took - first.seconds, first._replace(setup=0.0))}
        inbox = [(0, migrant) for migrant in first.standings[0].outbox]
        later, took = real(Turn(None, [orders[0]._replace(inbox=inbox)]))
        kinds["later"] = took - later.seconds, later._replace(setup=0.0)
        kinds[Homing(with_states=False)] = real(Homing(with_states=False))[::-1]
        return kinds

    start = real(Whole(0, None, None, 0.0, hand_over=True))[0]
    seats = list(map(replies, Spread(configuration, start.state).first_turns(workers)))
    short = Job("", configuration_of(*settings[:2])[0], 0, instance)
    ending = really(worker, instance, short.task(0, slice_seconds=3600))[0]

    def perform(actor, task):
        if isinstance(work := task.work, Whole):
            return 0.0, 0.0, start if work.hand_over else ending
        if isinstance(work, Homing):
            assert not work.with_states, "a run that is longer than one leg is not simulated"
            return 0.0, *actor.replies[work]
        if work.islands:
            actor.replies = seats.pop(0)
        beside, answer = actor.replies["first" if work.islands else "later"]
        return (length := work.orders[0].plan.seconds), beside, answer._replace(seconds=length)

    return simulate(Ray(workers, costs, perform), workers, [instance], *settings)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("measure", choices=["sweep", "islands"])
    parser.add_argument("workers", nargs="+", type=int)
    parser.add_argument("--seconds", type=int, default=60, help="of work for each worker")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.WARNING, format="%(message)s")
    logging.getLogger().handlers[0].setLevel(logging.WARNING)
    costs = measure_costs()
    print(", ".join(f"{name} {1e6 * cost:.3g} µs" for name, cost in costs._asdict().items()), "\n")

    def rows():
        for workers in arguments.workers:
            measure = sweep if arguments.measure == "sweep" else islands
            busy, driver, behind = measure(workers, costs, arguments.seconds)
            yield f"{workers:,}", f"{busy:.1%}", f"{driver:.0%}", f"{behind:.0f} s"

    print_table(("workers", "time in search", "the driver's core", "the mirror ends after"), rows())


if __name__ == "__main__":
    main()

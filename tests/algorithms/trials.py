"""Short ways to build and search an instance."""

import random
from dataclasses import replace

from rcpsp import Activity, Instance, Mode, Resource
from rcpsp.algorithms.hybrid import side_searches
from rcpsp.decoding.problem import Problem
from rcpsp.islands.settings import Budget, Islands, Settings
from rcpsp.islands.threads import search
from rcpsp.model.splits import Splits
from rcpsp.objectives import objective_named
from support import random_instance


def solved(
    instance,
    algorithm,
    splitting=False,
    schedules=None,
    seconds=None,
    seed=0,
    splits=None,
    objective="makespan",
    **islands,
):
    """The result's schedule has passed the verifier."""
    settings = Settings(seed, Budget(schedules, seconds), Islands(**{"count": 1} | islands))
    return search(
        Problem(instance, splitting, splits, objective_named(objective)), algorithm, settings
    )


def project(capacity, *tasks, calendar=()):
    """One resource. A task is (id, duration, demand, predecessors...)."""
    activities = [
        Activity(name, (Mode(duration, (demand,)),), tuple(before))
        for name, duration, demand, *before in tasks
    ]
    return Instance("project", (Resource("crew", capacity, calendar=calendar),), tuple(activities))


def mixed(seed, size, modes=3, **options):
    """By seed: with or without modes, calendars, release times and wide capacities."""
    options.setdefault("capacities", (2, 3, 5) if seed % 7 else (300, 10**12))
    features = {"calendars": seed % 3 > 0, "releases": seed % 5 > 1}
    return random_instance(seed, size, modes=modes if seed % 2 else 1, **features, **options)


def mixed_with_lags(seed, size, **options):
    """An instance, `splitting` and `splits`, with each feature now and then."""
    rng = random.Random(seed)
    odds = {"lags": 0.6, "max_lags": 0.6, "deadlines": 0.3, "calendars": 0.3, "releases": 0.3}
    features = {name: rng.random() < share for name, share in odds.items()}
    options.setdefault("capacities", rng.choice([(2, 3, 5), (2, 3, 5), (300,)]))
    instance = random_instance(seed, size, modes=rng.choice((1, 1, 2)), **features, **options)
    splits = Splits(rng.choice((None, None, 1, 2)), rng.choice((1, 1, 2)), rng.choice((0, 0, 1, 2)))
    return (instance, True, splits) if rng.random() < 0.65 else (instance, False, Splits())


def scaled(instance, factor):
    activities = [
        replace(a, modes=tuple(Mode(m.duration * factor, m.demands) for m in a.modes))
        for a in instance.activities
    ]
    return replace(instance, activities=tuple(activities))


def untimed(result):
    trace = [row._replace(seconds=0) for row in result.trace]
    migrations = [arrival._replace(seconds=0) for arrival in result.migrations]
    return replace(result, seconds=0, trace=trace, migrations=migrations)


def without_propagation(monkeypatch):
    """Leave the default search with the simple bounds."""
    monkeypatch.setattr(side_searches, "propagated_bound", lambda problem, *_: problem.lower_bound)

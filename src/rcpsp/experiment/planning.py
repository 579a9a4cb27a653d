"""From a config to the list of its runs. All that can be checked is checked here, without Ray."""

import hashlib
import logging
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from rcpsp.algorithms import protocol
from rcpsp.cluster import machine
from rcpsp.config import Config
from rcpsp.config.arguments import Member, plug_ins_in
from rcpsp.config.coercion import values_of
from rcpsp.config.configuration import (
    Configuration,
    file_notices,
    idle_notices,
    plan_rows,
)
from rcpsp.config.grid import Grid, Point
from rcpsp.errors import InputError, describe, suggestion
from rcpsp.experiment.history import History
from rcpsp.experiment.initial import InitialSchedules
from rcpsp.experiment.revision import revised_algorithms
from rcpsp.experiment.stored_settings import StoredSettings
from rcpsp.io.demo import demo_instances
from rcpsp.io.public.catalogue import recognise
from rcpsp.io.reference import Bounds, Goal
from rcpsp.io.reference_join import join_references
from rcpsp.io.set_names import set_names
from rcpsp.io.sources import collect
from rcpsp.model.deadline import Deadline
from rcpsp.model.instance import Instance
from rcpsp.model.schedule import Schedule
from rcpsp.objectives import objective_named
from rcpsp.passwords import shown_word
from rcpsp.plugins.packages import requirements
from rcpsp.store.copies import copy_name, hash_of
from rcpsp.store.parameters import known_bounds, objective_of
from rcpsp.store.plan import Plan, PlannedRun
from rcpsp.store.shares import share_of

_LISTED_FAULTS = 200
_Aim = tuple[str, Deadline]  # an objective's name, and the key `deadline`


@dataclass(frozen=True)
class Sweep:
    """A checked plan. `refusals` has the error of each run that fails without being run.

    `notices` are for the user, each with its log level.
    """

    config: Config
    plan: Plan
    configurations: list[Configuration]
    instances: dict[str, Instance]
    refusals: dict[str, str]
    notices: dict[str, int] = field(default_factory=dict)
    initial: dict[str, Schedule] = field(default_factory=dict)  # by run id
    contents: dict[str, bytes | None] = field(default_factory=dict)  # of the plan's code, by hash

    def in_share(self, runs: Sequence[PlannedRun]) -> Sequence[PlannedRun]:
        """Those of the plan's `runs` that this sweep computes: all, unless it is a share."""
        ids = self._share_ids
        return runs if ids is None else [run for run in runs if run.run_id in ids]

    @cached_property
    def _share_ids(self) -> set[str] | None:
        share = share_of(self.plan.config)
        return share.run_ids(self.plan.runs) if share else None


def plan_sweep(
    config: Config,
    instances: Sequence[Instance] | None = None,
    command: str | None = None,
    history: History | None = None,
) -> Sweep:
    """The plan of a config. Its runs go by instance, so an unfinished sweep compares fairly."""
    options = config.options
    grid = Grid(config)  # a mistyped key is reported before thousands of files are read
    faults: dict[str, str] = {}
    if instances is None and options.instances:
        instances, unread = collect(options.instances, options.project)
        faults = dict(unread)
    by_name = {one.name: one for one in (demo_instances() if instances is None else instances)}
    if faults and not options.skip_bad_files:
        raise _listing(f"{len(faults):,} of {len(by_name) + len(faults):,} files", faults.values())
    names = [*by_name, *faults]
    points = grid.points(len(names))
    _check_cpus(points, config)
    if history:
        points = [one._replace(configuration=history.current(one.configuration)) for one in points]
    by_goal = _references(options.reference, list(by_name.values()), points)
    digests = {name: instance.digest for name, instance in by_name.items()}
    digests |= {name: hashlib.sha256(f"bad {name!r}".encode()).hexdigest() for name in faults}
    starts = InitialSchedules(by_name)
    configurations, runs = _runs(grid, points, digests, by_name, by_goal, starts)
    if history:
        runs = [_with_own_id(run, configurations, by_name, history, starts) for run in runs]
    if not runs:
        raise InputError("the plan is empty: `exclude` leaves no run")
    refusals = {run.run_id: faults[run.instance] for run in runs if run.instance in faults}
    refusals |= _unsupported(configurations, runs, by_name, options.skip_bad_files)
    environment = {
        "command": command or shlex.join(map(shown_word, sys.argv)),
        "versions": machine.versions(),
        "packages": copy_name("requirements.txt", hash_of(requirements())),
        "hardware": machine.hardware(),
    }
    traits = list(map(_stored_traits, configurations))
    shipped = {name: one.bounds for name, digest in digests.items() if (one := recognise(digest))}
    references = shipped | by_goal.get(("makespan", None), {})
    infeasible = [name for name, bounds in references.items() if bounds.infeasible]
    paths = [spec for spec in options.instances if isinstance(spec, str)]
    sets = set_names(paths, {run.instance: digests[run.instance] for run in runs})
    rows = plan_rows(configurations)
    recorded, stored = StoredSettings(configurations, config.search), grid.config_in_use.as_dict()
    plan = Plan(
        rows, runs, stored, environment, traits, infeasible, sets, recorded.settings, recorded.code
    )
    notices = idle_notices([point.configuration for point in points])
    notices |= dict.fromkeys(file_notices(configurations), logging.INFO)
    return Sweep(
        config,
        plan,
        configurations,
        by_name,
        refusals,
        notices,
        initial=starts.by_run,
        contents=recorded.contents,
    )


def _references(
    paths: Sequence[str], instances: Sequence[Instance], points: Sequence[Point]
) -> dict[_Aim, dict[str, Bounds]]:
    """The user's bounds for each objective and deadline of the sweep, by instance.

    A table that names no objective is for the makespan, or else for the sweep's only objective.
    """
    aims = {_aim(one.configuration): one.configuration for one in points} if paths else {}
    names = {name for name, _ in aims}
    assumed = next(iter(names)) if len(names) == 1 else "makespan"
    found = {}
    for (name, deadline), configuration in aims.items():
        goal = Goal(name, configuration.declared["maximise"], deadline, assumed)
        joined = join_references(paths, instances, goal).items()
        found[name, deadline] = {key: bounds for key, bounds in joined if not bounds.is_blank}
    return found


def _aim(configuration: Configuration) -> _Aim:
    return objective_of(configuration.parameters), configuration.keys.deadline


def _stored_traits(configuration: Configuration) -> dict[str, Any]:
    """What analysis must know of a configuration's algorithm."""
    traits: dict[str, Any] = {"counts_schedules": configuration.traits.default_seconds is None}
    if configuration.declared["maximise"]:
        traits["maximise"] = True
    for function in plug_ins_in([configuration.keys.objective]):
        traits["objective_version"] = function.digest[:8]
    for value in configuration.arguments.values():
        if isinstance(value, tuple) and value and isinstance(value[0], Member):
            traits["members"] = [member.name for member in value]
    return traits


def _with_own_id(
    run: PlannedRun,
    configurations: list[Configuration],
    instances: Mapping[str, Instance],
    history: History,
    starts: InitialSchedules,
) -> PlannedRun:
    """A user's code can read an instance's names, so equal files do not share its runs."""
    if not configurations[run.configuration].runs_users_code or run.instance not in instances:
        return run
    run_id = history.own_id(run.run_id, instances[run.instance])
    if run.run_id in starts.by_run:
        starts.by_run[run_id] = starts.by_run[run.run_id]
    return run._replace(run_id=run_id)


def _runs(
    grid: Grid,
    points: list[Point],
    digests: Mapping[str, str],
    instances: Mapping[str, Instance],
    by_goal: Mapping[_Aim, Mapping[str, Bounds]],
    starts: InitialSchedules,
) -> tuple[list[Configuration], list[PlannedRun]]:
    for row in grid.exclusions:
        if "instance" in row:
            _matching(values_of(row["instance"]), digests)
    revised = {name: revised_algorithms(instance) for name, instance in instances.items()}
    positions: dict[str, int] = {}
    configurations: list[Configuration] = []
    by_instance: dict[str, dict[str, PlannedRun]] = {name: {} for name in digests}
    for configuration, seeds, patterns in points:
        parameters, references = configuration.parameters, by_goal.get(_aim(configuration), {})
        exclusions = [
            (set(_matching(limit["instance"], digests)) if "instance" in limit else digests, limit)
            for limit in grid.excluded(configuration)
        ]
        names = _matching(patterns, digests) if patterns else list(digests)
        initial = starts.of(configuration, names)
        for name in names:
            kept = seeds
            for limit in (limit for named, limit in exclusions if name in named):
                kept = [seed for seed in kept if seed not in limit.get("seed", kept)]
            if kept and configuration.id not in positions:
                positions[configuration.id] = len(configurations)
                configurations.append(configuration)
            known = known_bounds(references.get(name), recognise(digests[name]), parameters)
            mark = " revised" * (configuration.source.name in revised.get(name, ()))
            mark += _shares_read(configuration, instances.get(name))
            for seed in kept:
                run_id = configuration.run_id(digests[name], seed, initial.get(name), mark)
                if name in initial:
                    starts.by_run[run_id] = initial[name]
                run = PlannedRun(run_id, name, positions[configuration.id], seed, *known)
                by_instance[name][run_id] = run
    return configurations, [run for runs in by_instance.values() for run in runs.values()]


def _shares_read(configuration: Configuration, instance: Instance | None) -> str:
    """A task table's shares of resources, which its digest lacks, if the objective reads them."""
    objective = configuration.keys.objective
    if not (instance and instance.presentation and isinstance(objective, str)):
        return ""
    shares = instance.presentation.shares if objective_named(objective).reads_shares else ()
    return f" {sorted(shares)}" if shares else ""


def _matching(patterns: Iterable[Any], names: Mapping[str, str]) -> list[str]:
    found: list[str] = []
    for pattern in map(str, patterns):
        named = [pattern] if pattern in names else [n for n in names if fnmatchcase(n, pattern)]
        if not named:
            raise InputError(f"instance: none is named {pattern!r}{suggestion(pattern, names)}")
        found += named
    return found


def _check_cpus(points: list[Point], config: Config) -> None:
    ray = config.options.ray
    available = ray.cpus or (None if ray.address else machine.usable_cpus())
    widest = max((point.configuration for point in points), key=lambda one: one.cpus)
    if available and widest.cpus > available:
        raise InputError(
            f"{widest.source.name} would reserve {widest.cpus} CPUs for each run "
            f"(algorithm.workers), but Ray has {available} (ray.cpus)"
        )


def _unsupported(
    configurations: list[Configuration],
    runs: list[PlannedRun],
    instances: Mapping[str, Instance],
    skip: bool,
) -> dict[str, str]:
    """Ask each objective, and each algorithm with a `check`, if it can handle its instances."""
    checking = {
        position: (one.algorithm(), repr((one.source.name, one.arguments, one.problem_keys)))
        for position, one in enumerate(configurations)
        if hasattr(one.source.load(), "check")
        or (one.keys.objective, one.keys.durations) != ("makespan", "fixed")
    }
    verdicts: dict[tuple[str, str], str | None] = {}
    refusals = {}
    for run in runs if checking else ():
        if run.configuration not in checking or run.instance not in instances:
            continue
        algorithm, identity = checking[run.configuration]
        key = (identity, run.instance)
        if key not in verdicts:
            configuration = configurations[run.configuration]
            verdicts[key] = _verdict(algorithm, configuration, instances[run.instance])
        if verdict := verdicts[key]:
            refusals[run.run_id] = verdict
    if refusals and not skip:
        causes = [(name, verdict) for (_, name), verdict in verdicts.items() if verdict]
        refusing = {identity for (identity, _), verdict in verdicts.items() if verdict}
        always = all(verdict for (identity, _), verdict in verdicts.items() if identity in refusing)
        if len(set(refusals.values())) == 1 and always:
            raise InputError(causes[0][1])  # it is about the algorithm, not about a file
        lines = dict.fromkeys(v if name in v else f"{name}: {v}" for name, v in causes)
        raise _listing(f"{len(dict(causes)):,} of {len(instances):,} instances", lines)
    return refusals


def _verdict(algorithm: Any, configuration: Configuration, instance: Instance) -> str | None:
    try:
        protocol.check(algorithm, configuration.problem(instance))
    except Exception as error:
        return str(error) if isinstance(error, InputError) else describe(error)
    return None


def _listing(what: str, messages: Iterable[str]) -> InputError:
    lines = list(messages)
    if len(lines) > _LISTED_FAULTS:
        lines[_LISTED_FAULTS:] = [f"and {len(lines) - _LISTED_FAULTS:,} more"]
    listed = "".join(f"\n  {line}" for line in lines)
    return InputError(
        f"{what} cannot be used, so nothing was run:{listed}\n"
        "skip_bad_files=true runs the rest and records these as failed."
    )

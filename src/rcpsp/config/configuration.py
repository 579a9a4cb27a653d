"""One point of a grid: all that decides a run, except its instance and its seed."""

import hashlib
import json
import logging
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

from rcpsp.algorithms.own_objective import declarations, problem_under
from rcpsp.algorithms.parts import check_part, is_compiled
from rcpsp.algorithms.policy_decoder import check_uncertainty, uncertain_problem
from rcpsp.algorithms.protocol import Traits, check_methods, traits
from rcpsp.config import schema
from rcpsp.config.algorithm_kinds import AlgorithmKind
from rcpsp.config.arguments import Member, arguments_of, loaded, plug_ins_in, version_of, with_code
from rcpsp.config.idle_keys import drop_idle
from rcpsp.config.keywords import keyword_values, with_keywords
from rcpsp.config.schema import RunKeys
from rcpsp.config.values import FromEnvironment, mapped, native
from rcpsp.decoding.problem import Problem
from rcpsp.errors import InputError
from rcpsp.islands.settings import Budget, Islands, Settings
from rcpsp.model.deadline import checked_deadline, with_deadline
from rcpsp.model.due_dates import under_objective
from rcpsp.model.instance import Instance
from rcpsp.model.schedule import Schedule
from rcpsp.objectives import objective_named
from rcpsp.passwords import without_passwords
from rcpsp.platforms import check_processor
from rcpsp.plugins.loading import PlugIn
from rcpsp.store.parameters import runs_users_code
from rcpsp.store.plan import LABEL
from rcpsp.text import listed
from rcpsp.uncertainty.distributions import DISTRIBUTIONS, FIXED

_canonical = json.JSONEncoder(sort_keys=True).encode

# The keys of the first release are in every id. Any later key is in it only away from its default,
# so that adding one leaves all ids as they were. These lists therefore never change.
_FIRST_RUN_KEYS = {
    *("algorithm", "splitting", "budget.schedules", "budget.seconds"),
    *("islands.count", "islands.topology", "islands.interval", "islands.migrants"),
}
_FIRST_PARAMETERS = {
    "Hybrid": "population radius mutations parallel",
    "Bfsm": "population generations patience mutation_rate mutation_rule objective",
    "Priority": "rule scheme sampling bias",
    "CpSat": "workers objective",
}
_NO_PARAMETERS = ("algorithm", "seed", LABEL)

Cell = bool | int | float | str | None


class Written(dict[str, Any]):
    """A run's keys as they were given. They pickle as none: a worker may lack their modules."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Written, ()


@dataclass(frozen=True, slots=True)
class Configuration:
    """The settings of a run. `parameters` has the keys that apply, with defaults filled in.

    `id` is a hash of the version and the parameters, without those in `implied`. `idle` says why
    a key that was set has no effect; `given` still has such a key's value. `inputs` is the tag of
    the files that a user's code reads, as they are now. `declared` is what the objective says of
    itself, such as `maximise`.
    """

    id: str
    source: PlugIn
    arguments: dict[str, Any]
    keys: RunKeys
    traits: Traits
    version: str
    parameters: dict[str, Cell]
    implied: frozenset[str]
    idle: dict[str, str]
    given: dict[str, Cell]
    id_without_initial: str
    declared: dict[str, bool]
    inputs: str = ""
    written: Written = field(default_factory=Written, kw_only=True, compare=False, repr=False)

    @property
    def splitting(self) -> bool:
        return self.keys.splitting

    @property
    def budget(self) -> Budget:
        return self.keys.budget

    @property
    def islands(self) -> Islands:
        return self.keys.islands

    @property
    def cpus(self) -> int:
        return self.traits.cpus

    @property
    def plug_ins(self) -> list[PlugIn]:
        """The user's classes and functions that it runs."""
        values = [self.source, *self.arguments.values(), *vars(self.islands).values()]
        return list(plug_ins_in([*values, self.keys.objective, self.keys.durations]))

    @property
    def runs_on_threads(self) -> bool:
        """Plain Python holds the interpreter lock, and need not be safe on threads."""
        return all(is_compiled(one.load()) for one in self.plug_ins)

    @property
    def runs_users_code(self) -> bool:
        return runs_users_code({"algorithm_version": self.version})

    @property
    def stored_version(self) -> str:
        return "+".join(filter(None, [self.version, self.inputs]))

    @property
    def problem_keys(self) -> tuple[object, ...]:
        """All that `problem` reads: configurations that agree in this can share their problems."""
        keys = self.keys
        uncertainty = keys.durations, keys.scenarios, keys.search_scenarios
        return keys.splitting, keys.splits, keys.objective, keys.deadline, *uncertainty

    def problem(self, instance: Instance) -> Problem:
        check_processor()
        keys = self.keys
        instance = with_deadline(under_objective(instance, keys.objective), keys.deadline)
        if keys.durations != FIXED:
            return uncertain_problem(
                instance, keys.durations, keys.scenarios, keys.search_scenarios
            )
        rules = Problem(instance, self.splitting, keys.splits)
        return problem_under(keys.objective, rules, self.declared)

    def algorithm(self) -> Any:
        return self.source.load()(**loaded(self.arguments))

    def apart(self) -> tuple[Any, Islands]:
        """The algorithm and the islands' options, with their own copies of a user's objects."""
        parts = loaded(vars(self.islands), deepcopy)
        return self.source.load()(**loaded(self.arguments, deepcopy)), Islands(**parts)

    def settings(self, seed: int) -> Settings:
        return Settings(seed, self.budget, self.islands)

    def run_id(self, instance_digest: str, seed: int, initial: Schedule | None, mark: str) -> str:
        """A run's id. Its `initial` schedule counts by its content, wherever it came from.

        `mark` stands for anything else that decides the run, and is usually empty.
        """
        start = f" {_digest(repr(sorted(map(tuple, initial.pieces))))}" if initial else ""
        identity = f"{self.id_without_initial}{self.inputs}{start}{mark}"
        return _digest(f"{identity} {instance_digest} {seed}")[:24]


def configure(
    kind: AlgorithmKind, values: Mapping[str, Any], spared: Collection[str] = ()
) -> Configuration:
    """The configuration for run keys of the right types, without the idle ones not `spared`."""
    as_given = Written(values, algorithm=kind.target)
    written = {
        k.removeprefix("algorithm."): v for k, v in values.items() if k.startswith("algorithm.")
    }
    written = kind.presets | written
    values = _with_objective(kind, values, written)
    timed = values.get("budget.seconds") is not None and values.get("budget.schedules") is None
    arguments = arguments_of(kind, {name: _revealed(v) for name, v in written.items()}, timed)
    check_methods(built := kind.build(loaded(arguments)))
    declared = traits(built)
    keywords = {key: value for key, value in values.items() if schema.is_keyword(key)}
    revealed = {key: _revealed(value) for key, value in keywords.items()}
    values = {
        key: with_keywords(key, with_code(kind, key, value), revealed)
        for key, value in values.items()
        if key in schema.RUN_TYPES
    }
    if declared.fewest_islands > values.get("islands.count", Islands.count) > 0:
        values["islands.count"] = declared.fewest_islands
    keys = schema.build(RunKeys, values)
    _check_durations(keys)
    shares = declared.shares and keys.objective == "makespan" and keys.durations == FIXED
    islands = keys.islands.resolved(shares)
    keys = replace(keys, islands=islands, deadline=checked_deadline(keys.deadline))
    if isinstance(keys.objective, str):
        aims = {"maximise": objective_named(keys.objective).maximise}
    else:
        aims = declarations(keys.objective)
    if keys.initial and not declared.stops_at_bound:
        raise InputError(f"initial needs an algorithm that ranks by the objective, not {kind.name}")
    asked = schema.flat_values(keys)
    kept, idle = drop_idle(asked, declared, spared)
    keys = schema.build(RunKeys, kept) if idle else keys
    islands = schema.PLAIN_ISLANDS if declared.single_island else keys.islands
    keys = replace(keys, budget=keys.budget.resolved(declared.default_seconds), islands=islands)
    version = version_of(
        kind, declared.version, [*arguments.values(), *filter(callable, kept.values())]
    )
    if callable(keys.objective):  # a function's hash leaves out its attributes
        version += "".join(f"+{name}" for name in aims if aims[name])

    def parameters_of(run: Mapping[str, Any]) -> dict[str, Cell]:
        found = {"algorithm": kind.name, "splitting": run["splitting"]}
        found |= {f"algorithm.{name}": v for name, v in (kind.defaults | arguments).items()}
        found |= {key: value for key, value in run.items() if key not in _NO_PARAMETERS}
        if kind.shares_objective:
            found["algorithm.objective"] = found.pop("objective")
        found |= {f"budget.{name}": value for name, value in vars(keys.budget).items()}
        if declared.single_island:
            found = {k: v for k, v in found.items() if not k.startswith("islands.")}
            found["islands.count"] = 1
        return {key: _cell(value) for key, value in (found | keyword_values(found)).items()}

    def id_of(cells: Mapping[str, Cell]) -> str:
        implied = _implied(kind, cells)
        return _digest(_canonical([version, {k: cells[k] for k in cells.keys() - implied}]))[:16]

    parameters = parameters_of(kept)
    given = parameters_of(asked) if idle else parameters
    identity = id_of(parameters)
    secrets = _concealed({f"algorithm.{n}": v for n, v in written.items()}, not kind.source.digest)
    secrets |= _concealed(keywords, built_in=False)
    configuration = Configuration(
        identity,
        kind.source,
        arguments,
        keys,
        declared,
        version,
        {key: secrets.get(key, cell) for key, cell in parameters.items()},
        _implied(kind, parameters),
        idle,
        given,
        id_of(parameters | {"initial": None}) if keys.initial else identity,
        aims,
    )
    return replace(configuration, written=as_given)


def _check_durations(keys: RunKeys) -> None:
    check_part("durations", keys.durations, [FIXED, *DISTRIBUTIONS])
    if keys.durations == FIXED:
        return
    check_uncertainty(keys.durations, keys.scenarios, keys.search_scenarios)
    for key in ("splitting", "objective", "initial"):
        if getattr(keys, key) != getattr(RunKeys, key):
            raise InputError(
                f"{key} cannot be used with uncertain durations: a policy runs each activity "
                "without a pause, is judged by its expected makespan, and is no schedule"
            )


def _with_objective(
    kind: AlgorithmKind, values: Mapping[str, Any], written: dict[str, Any]
) -> Mapping[str, Any]:
    """The run keys, with any `algorithm.objective` of a built-in algorithm taken from `written`."""
    own = written.pop("objective", None) if kind.shares_objective else None
    if own and values.get("objective", RunKeys.objective) not in (own, RunKeys.objective):
        raise InputError(f"algorithm.objective={own} is the same key as objective: set only that")
    return {**values, "objective": own} if own else values


def _implied(kind: AlgorithmKind, parameters: Mapping[str, Cell]) -> frozenset[str]:
    """The keys that came after the first release and are at their defaults."""
    later = {k: v for k, v in schema.PLAIN_RUN.items() if k not in _FIRST_RUN_KEYS}
    if not kind.source.digest:  # a user's algorithm cannot gain a key without a new version
        first = _FIRST_PARAMETERS.get(kind.source.attribute, "").split()
        later |= {f"algorithm.{n}": v for n, v in kind.class_defaults.items() if n not in first}
    return frozenset(k for k, v in later.items() if k in parameters and parameters[k] == _cell(v))


def plan_rows(configurations: Sequence[Configuration]) -> list[dict[str, Any]]:
    """The configurations as a plan stores them. A later key that none of them sets is no column."""
    used = {key for one in configurations for key in one.parameters.keys() - one.implied}
    return [
        {key: value for key, value in one.parameters.items() if key in used}
        | {"algorithm_version": one.stored_version}
        | ({LABEL: one.keys.label} if one.keys.label else {})
        for one in configurations
    ]


def idle_notices(configurations: Sequence[Configuration]) -> dict[str, int]:
    """What to say of idle keys, with its log level: a warning if the key counts nowhere."""
    notices = {}
    for key, reason in dict.fromkeys(pair for one in configurations for pair in one.idle.items()):
        default = schema.PLAIN_RUN[key]
        used = (one.given.get(key, default) for one in configurations if key not in one.idle)
        level = logging.INFO if any(value != default for value in used) else logging.WARNING
        notices[f"{key} has no effect {reason}."] = level
    return notices


def file_notices(configurations: Sequence[Configuration]) -> list[str]:
    """What to say of the data files that are part of run ids."""
    found = {one.name: one.files for c in configurations for one in c.plug_ins if one.files}
    return [
        f"The runs of {name} begin again when one of these files changes: {listed(files)}."
        for name, files in found.items()
    ]


def _revealed(value: Any) -> Any:
    return mapped(value, lambda item: str(item) if isinstance(item, FromEnvironment) else item)


def _concealed(arguments: Mapping[str, Any], built_in: bool) -> dict[str, Cell]:
    """The cells of the parameters that may hold a secret. A mark tells different values apart."""

    def public(item: Any) -> Any:
        if isinstance(item, FromEnvironment) and not (name_only and item.isidentifier()):
            item = item.template
        return without_passwords(str(item)) if isinstance(item, str) else item

    cells: dict[str, Cell] = {}
    for name, value in arguments.items():
        name_only = built_in and isinstance(value, str)  # such as that of a priority rule
        if isinstance(value, str | list | tuple):
            cell, shown = _cell(_revealed(value)), _cell(mapped(value, public))
            if shown != cell:
                cells[name] = f"{shown} #{_digest(str(cell))[:6]}"
    return cells


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()


def _cell(value: Any) -> Cell:
    """A parameter as a table holds it. The text must be the same in every process."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    value = mapped(value, native)
    if value is None or isinstance(value, (int, float, str)):
        return value
    if isinstance(value, PlugIn):
        return value.name
    return json.dumps(value, sort_keys=True, default=_stable_text)


def _stable_text(value: Any) -> Any:
    if isinstance(value, Member):
        return value.name
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, Schedule):
        return f"a schedule of makespan {value.makespan}"
    text = repr(value)
    return getattr(value, "__qualname__", type(value).__qualname__) if " at 0x" in text else text

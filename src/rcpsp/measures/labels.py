"""Short names for configurations, the same in the terminal, the report and MLflow."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import chain

from rcpsp.store.parameters import BUDGET_KEYS, objective_of, split_limits
from rcpsp.store.plan import LABEL, VERSION, DatedVersion, Parameters, short_hash
from rcpsp.text import unquoted

_OWN = ("algorithm", "islands")
_TOPOLOGY = "islands.topology"
_DATES = ("%Y-%m-%d", "%Y-%m-%d %H:%M UTC", "%Y-%m-%d %H:%M:%S UTC")


def labels(configurations: Sequence[Parameters]) -> list[str]:
    """Each configuration's `label` or else its algorithm, with what tells it from the others.

    A label is compared only with the configurations that share it. So are an algorithm's own
    parameters and its islands; its other keys are compared across all, so an unequal budget always
    shows. If two names would be equal, every name gets its configuration's number.
    """
    groups = defaultdict(list)
    for parameters in configurations:
        groups[_group(parameters)].append(parameters)
    shown, dates = {}, {}
    for (label, name), group in groups.items():
        rivals = group if label else configurations
        shown[label, name] = [
            key
            for key in dict.fromkeys(chain.from_iterable(group))
            if key != LABEL and _varies(key, group if key.startswith(_OWN) else rivals)
            if key != VERSION or not _follows_from_parameters(group)
        ]
        dates[label, name] = _dates(group) if VERSION in shown[label, name] else {}
    names = [_label(one, shown[_group(one)], dates[_group(one)]) for one in configurations]
    if len(set(names)) < len(names):
        return [f"{name} #{number}" for number, name in enumerate(names, 1)]
    return names


def method_labels(configurations: Sequence[Parameters]) -> list[str]:
    """The label of each configuration's method, which is all of it but its budget."""
    methods = [
        {key: value for key, value in parameters.items() if key not in BUDGET_KEYS}
        for parameters in configurations
    ]
    keys = list(map(short_hash, methods))
    distinct = dict(zip(keys, methods, strict=True))
    names = dict(zip(distinct, labels(list(distinct.values())), strict=True))
    return [names[key] for key in keys]


def _group(parameters: Parameters) -> tuple[bool, str]:
    """Whether a configuration has a label, and how its name begins."""
    return LABEL in parameters, parameters.get(LABEL, parameters["algorithm"])


def _label(parameters: Parameters, keys: Sequence[str], dates: dict[str, str]) -> str:
    limits = dict(split_limits(parameters))
    keys = [key for key in keys if key in limits or not key.startswith("splits.")]
    keys = [key for key in keys if key != _TOPOLOGY or _has_topology(parameters)]
    if dates and parameters[VERSION] not in dates:
        keys = [key for key in keys if key != VERSION]
    settings = [
        f"({dates[parameters[key]]})"
        if key == VERSION and dates
        else f"{key.removeprefix('algorithm.')}={unquoted(parameters[key])}"
        for key in keys
        if key in parameters and (parameters[key] is not None or key.startswith(_OWN))
    ]
    return " ".join([_group(parameters)[1], *settings])


def _has_topology(parameters: Parameters) -> bool:
    """One island has none, whatever is stored under that key."""
    return bool(parameters.get("islands.count") != 1)


def _dates(group: Sequence[Parameters]) -> dict[str, str]:
    """When each version of a user's code was first run, as exactly as it takes to tell them apart.

    It is empty if that cannot be done, or if the versions are plain numbers. If some settings ran
    under several versions, it has only those.
    """
    versions = [one.get(VERSION) for one in group]
    dated = [version for version in versions if isinstance(version, DatedVersion)]
    if len(dated) < len(versions) or not any("+" in version for version in dated):
        return {}
    settings = list(map(_settings, group))
    edited = [v for v, key in zip(dated, settings, strict=True) if settings.count(key) > 1]
    times = {str(version): version.since for version in edited or dated}
    for layout in _DATES:
        dates = {v: datetime.fromisoformat(time).strftime(layout) for v, time in times.items()}
        named = set(zip(settings, map(dates.get, dated), strict=True))
        if len(named) == len(set(zip(settings, dated, strict=True))):
            return dates
    return {}


def _follows_from_parameters(group: Sequence[Parameters]) -> bool:
    """Whether versions differ only as algorithms and users' functions do, which have names."""
    numbers = {(one["algorithm"], str(one.get(VERSION)).partition("+")[0]) for one in group}
    return len(numbers) == len(dict(numbers)) and len(set(map(_settings, group))) == len(group)


def _settings(parameters: Parameters) -> str:
    """A hash of all but the version. A key that is null in one plan may be absent from another."""
    return short_hash({k: v for k, v in parameters.items() if k != VERSION and v is not None})


def _varies(key: str, configurations: Sequence[Parameters]) -> bool:
    """Whether a key tells configurations apart. One that is at its default may be absent."""
    values = [parameters.get(key) for parameters in configurations]
    if key == "objective":  # some algorithms have it among their own keys
        values = list(map(objective_of, configurations))
    if key == _TOPOLOGY:
        values = [parameters.get(key) for parameters in filter(_has_topology, configurations)]
    return any(value != values[0] for value in values)

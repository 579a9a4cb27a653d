"""`rcpsp.solve`: one run without Ray, whose islands share the machine's cores as threads."""

import logging
from collections.abc import Mapping
from functools import partial
from typing import Any

from rcpsp.algorithms.protocol import check
from rcpsp.cluster.machine import usable_cpus
from rcpsp.config import Config, Source, load_config, schema
from rcpsp.config.coercion import coerce
from rcpsp.config.configuration import Configuration, idle_notices
from rcpsp.config.grid import Grid
from rcpsp.config.values import Choices
from rcpsp.errors import InputError
from rcpsp.experiment.best_effort import advise, best_effort
from rcpsp.experiment.initial import initial_schedules
from rcpsp.experiment.keywords import UNSET, Section, given
from rcpsp.islands.loop import Run
from rcpsp.islands.result import Result
from rcpsp.islands.threads import run_here
from rcpsp.model.instance import Instance
from rcpsp.model.schedule import Schedule
from rcpsp.model.splits import Splits
from rcpsp.store.folder import StrPath
from rcpsp.uncertainty.distributions import FIXED

_FOR_RUN = (
    *("instances", "output", "share", "reference"),
    *("dry_run", "timeout", "ray.address", "ray.wait", "tracking."),
)
_log = logging.getLogger("rcpsp")


def solve(
    instance: Instance | StrPath,
    *overrides: str,
    config: Source = None,
    config_dir: StrPath | None = None,
    config_name: str | None = None,
    algorithm: str | type | Mapping[str, object] = UNSET,
    splitting: bool = UNSET,
    splits: Section = UNSET,
    seed: int = UNSET,
    budget: Section = UNSET,
    islands: Section = UNSET,
    initial: Schedule | StrPath | None = UNSET,
    **settings: object,
) -> Result:
    """Search for a short schedule of one instance, in this process.

    With no `algorithm`, `budget` or `islands`, it uses the default search and CP-SAT together, for
    about five seconds or until it has a proof. Keywords hold over `overrides`, and those over
    `config`. Each key takes one value:
    `solve("j301_1.sm", splitting=True, budget={"schedules": 5000})`.

    Args:
        instance: A project, or the path of a file that holds one.
        *overrides: Config keys as on the command line, such as `"budget.seconds=2"`.
        config: A YAML file or a mapping of config keys.
        config_dir: A folder of configs and config groups, as Hydra's `--config-dir`.
        config_name: The config to take from that folder; by default its `config.yaml`, if any.
        algorithm: A name such as `"hybrid"` (the default), `"cpsat"` or `"mine.py:Mine"`, a
            class, or a mapping of `name` and parameters.
        splitting: Whether activities may pause. By default they may not.
        splits: The limits on splitting: `max`, `min_length` and `setup`.
        seed: The seed of all random choices; 0 by default.
        budget: The limits `schedules` and `seconds`. With an `algorithm`, the default is 50,000
            schedules.
        islands: The islands' `count`, `topology`, `interval` and `migrants`. By default one
            island, or under a time budget alone one on each core.
        initial: A schedule to start from, or its file. The result is never worse.
        **settings: Any other config key.

    Returns:
        The best schedule found, which has passed the verifier, with its status and bounds.

    Raises:
        InputError: For a bad file or setting.
        KeyboardInterrupt: On Ctrl-C. Its attribute `result` holds the best found so far.
    """
    settings = given(
        algorithm=algorithm,
        splitting=splitting,
        splits=splits,
        seed=seed,
        budget=budget,
        islands=islands,
        initial=initial,
        **settings,
    )
    loaded = load_config(
        overrides, config, settings, config_dir=config_dir, config_name=config_name
    )
    if not isinstance(instance, Instance):
        from rcpsp.io.reading import read

        instance = read(instance, project=loaded.options.project)
    elif loaded.under("project."):
        _log.warning("project.* has no effect on an instance that is read: give it to `rcpsp.read`")
    result = solve_under(loaded, instance)
    if leaves_it_to_us(loaded):
        advise(result)
    return result


def leaves_it_to_us(config: Config) -> bool:
    """Whether no key says how to search. Uncertain durations have no solver, and no proof."""
    fixed = config.get("durations", FIXED) == FIXED
    return fixed and not config.sets("algorithm", "budget.", "islands.")


def solve_under(config: Config, instance: Instance) -> Result:
    """`solve`, for a config that is loaded and an instance that is read."""
    cpus = config.options.ray.cpus or usable_cpus()
    configuration, seed = _one_run(config, cpus)
    problem, method = configuration.problem(instance), configuration.algorithm()
    check(method, problem)
    initial = initial_schedules(configuration, {instance.name: instance}).get(instance.name)
    if leaves_it_to_us(config):
        return best_effort(problem, seed, initial, _threads(configuration, cpus))
    run = Run.start(problem, method, configuration.settings(seed), initial)
    try:
        run_here(problem, method, run, _threads(configuration, cpus))
    except KeyboardInterrupt as stop:
        stop.result = run.result(problem)  # type: ignore[attr-defined]
        raise
    return run.result(problem)


def configuration_of(
    *overrides: str, config: Source = None, **settings: Any
) -> tuple[Configuration, int]:
    """The one configuration and seed that the overrides describe."""
    return _one_run(load_config(overrides, config, settings))


def _threads(configuration: Configuration, cpus: int) -> int:
    return cpus if configuration.runs_on_threads else 1


def _default_islands(configuration: Configuration, cpus: int) -> int:
    """Under a time budget alone, there is an island for each core."""
    if configuration.budget.schedules is not None or not configuration.traits.fills_cores:
        return 1
    return _threads(configuration, cpus) // configuration.cpus


def _one_run(config: Config, cpus: int = 1) -> tuple[Configuration, int]:
    _check_options(config)
    points = Grid(config).points(islands=partial(_default_islands, cpus=cpus))
    if (count := len({(one.id, seed) for one, seeds, _ in points for seed in seeds})) != 1:
        raise InputError(
            f"these settings give {count:,} runs, not one: use `rcpsp run` for a sweep"
        )
    for notice, level in idle_notices([point.configuration for point in points]).items():
        _log.log(level, notice)
    return points[0].configuration, points[0].seeds[0]


def _check_options(config: Config) -> None:
    """Refuse what only `rcpsp run` can do. A file may serve both, and gets a warning at most."""
    for key, value, place in config.entries.values():
        if not key.startswith(_FOR_RUN) or value is None or value is False:
            continue
        text = f"{place}{key} is a key of `rcpsp run`; solving one instance has no use for it"
        if key == "dry_run":
            raise InputError(f"{text}. `--cfg job` prints the config")
        if key in config.overridden:
            raise InputError(text)
        if key in ("ray.address", "timeout"):
            _log.warning(text)


def splitting_of(*overrides: str) -> tuple[bool, Splits]:
    """Whether the overrides allow splitting, and its limits. No algorithm is loaded."""
    config, values = load_config(overrides), {}
    for key in (key for key in config.entries if key.startswith(("splitting", "splits."))):
        if isinstance(value := config.get(key), Choices):
            raise InputError(f"{key} takes one value here")
        values[key] = coerce(key, value, schema.RUN_TYPES[key])
    keys = schema.build(schema.RunKeys, values)
    return keys.splitting, keys.splits

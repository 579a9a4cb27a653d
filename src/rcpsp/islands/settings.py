"""What decides a run, beside its problem and its algorithm. Each part checks itself."""

import math
from dataclasses import dataclass, field, replace

from rcpsp.algorithms.parts import Part, check_part
from rcpsp.errors import InputError
from rcpsp.islands.migration import EMIGRATIONS, REPLACEMENTS
from rcpsp.islands.topology import TOPOLOGIES
from rcpsp.text import count

DEFAULT_SCHEDULES = 50_000
_MOST_ISLANDS = 4096
_MOST_SCHEDULES = 10**12


@dataclass(frozen=True)
class Budget:
    """The effort of a run, over all its islands. With no limit, the algorithm's default holds."""

    schedules: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.schedules is not None and not 1 <= self.schedules <= _MOST_SCHEDULES:
            raise InputError(
                f"budget.schedules must be from 1 to {_MOST_SCHEDULES:,}, not {self.schedules}"
            )
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"budget.seconds must be above 0 and finite, not {self.seconds}")

    def __str__(self) -> str:
        limits = [count(self.schedules, "schedule")] if self.schedules else []
        limits += [f"{self.seconds:,.10g} s"] if self.seconds else []
        return " or ".join(limits) or "no stated budget"

    @property
    def stated(self) -> bool:
        return bool(self.schedules or self.seconds)

    @property
    def order(self) -> tuple[bool, bool, float, int]:
        """A sort key: budgets in schedules, then those with a time, and last an unstated one."""
        return not self.stated, self.seconds is not None, self.seconds or 0, self.schedules or 0

    def resolved(self, default_seconds: float | None) -> "Budget":
        """The limits in force for an algorithm with this `default_seconds` trait."""
        if default_seconds is not None:
            return Budget(seconds=self.seconds or default_seconds)
        return self if self.stated else Budget(DEFAULT_SCHEDULES)


@dataclass(frozen=True)
class Islands:
    """The island model. `interval` is each island's schedules between migrations.

    What is None follows the algorithm and the budget: see `resolved`.
    """

    count: int = 1
    topology: Part | None = None
    interval: int | None = None
    migrants: int | None = None
    emigration: Part | None = None
    replacement: Part | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.count <= _MOST_ISLANDS:
            raise InputError(f"islands.count must be from 1 to {_MOST_ISLANDS}, not {self.count}")
        parts = {"topology": TOPOLOGIES, "emigration": EMIGRATIONS, "replacement": REPLACEMENTS}
        for name, known in parts.items():
            if (part := getattr(self, name)) is not None:
                check_part(f"islands.{name}", part, known)
        if self.interval is not None and self.interval < 1:
            raise InputError(f"islands.interval must be at least 1, not {self.interval}")
        if self.migrants is not None and self.migrants < 0:
            raise InputError(f"islands.migrants must not be negative, but is {self.migrants}")

    @property
    def shared(self) -> bool:
        """Whether several islands share one population."""
        return self.topology == "shared" and self.count > 1

    def resolved(self, shares: bool) -> "Islands":
        """The model in force for an algorithm with this `shares` trait.

        Its islands share their population, unless a key about single migrants is set.
        """
        if self.topology == "shared" and not shares:
            raise InputError(
                "islands.topology=shared is for algorithm=hybrid on the makespan only, with fixed "
                "durations and no improvement of your own"
            )
        unset = self.migrants is None and self.emigration is None and self.replacement is None
        shared = shares and unset and self.count > 1
        return replace(
            self,
            topology=self.topology or ("shared" if shared else "ring"),
            migrants=1 if self.migrants is None else self.migrants,
            emigration=self.emigration or "best",
        )


@dataclass(frozen=True)
class Settings:
    """The seed, budget and islands of a run."""

    seed: int = 0
    budget: Budget = field(default_factory=Budget)
    islands: Islands = field(default_factory=Islands)

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**63:
            raise InputError(f"seed must be from 0 to 2^63 - 1, not {self.seed}")

"""Under a schedule budget, a result does not depend on the speed of the machine."""

import pytest

import rcpsp
from rcpsp.algorithms import pacing


@pytest.mark.parametrize("words", [[], ["splitting=true"], ["splitting=true", "islands.count=3"]])
def test_any_length_of_batches_gives_the_same_schedule_and_trace(monkeypatch, words):
    for seed in range(4):
        instance = rcpsp.generate(60, seed=seed, resource_factor=0.75, resource_strength=0.2)
        found = set()
        for seconds in (0, 0.0002, 60):
            monkeypatch.setattr(pacing, "_UNTIMED_SECONDS", seconds)
            result = rcpsp.solve(instance, *words, "budget.schedules=5000")
            found.add((result.schedule, *(row._replace(seconds=0) for row in result.trace)))
        assert len(found) == 1

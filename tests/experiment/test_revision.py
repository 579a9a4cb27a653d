"""Runs whose results are unlike those of release 0.2.0 have new ids, and no others."""

import pytest

import rcpsp
from rcpsp.experiment import planning
from support import CASES


@pytest.mark.parametrize(
    ("instance", "revised"),
    [
        (rcpsp.generate(9), []),
        (rcpsp.generate(9, lags=0.5, max_lags=0.5), []),
        (rcpsp.generate(9, lags=0.5), ["ga"]),
        (CASES / "calendar_break.json", []),
    ],
)
def test_which_ids_are_new(instance, revised, monkeypatch):
    def plan():
        return rcpsp.run(instances=instance, algorithm=["ga", "hybrid"], dry_run=True)

    now = plan()
    monkeypatch.setattr(planning, "revised_algorithms", lambda instance: ())
    assert sorted(now.algorithm[now.run_id != plan().run_id]) == revised

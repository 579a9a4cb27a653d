"""A program, config, plug-ins and stopped sweep of release 0.2.0 give what they gave."""

import json
import shutil
import subprocess
import sys

import pandas as pd

import rcpsp
from rcpsp.store.reading import Experiment
from release.pinned import SECOND, pinned, users_folder


def test_the_program_prints_the_same(tmp_path):
    folder = users_folder(tmp_path, SECOND)
    printed = subprocess.check_output([sys.executable, "program.py"], cwd=folder)
    assert json.loads(printed) == pinned("program", SECOND)


def test_its_folder_opens_with_the_objective_of_each_run():
    rows = rcpsp.load_results(SECOND / "stopped", all_plans=True)
    paper = rows[rows["algorithm.objective"] == "period_sum"]
    assert set(paper.objective) == {"period_sum"} and paper.value.equals(paper.period_sum)
    assert list(paper.status[paper.algorithm == "cpsat"]) == ["optimal"]
    others = rows.drop(paper.index)
    assert (others.value == others.makespan).all() and (others.bound == others.lower_bound).all()


def test_its_checkpoints_resume_to_the_released_results(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(users_folder(tmp_path, SECOND))
    shutil.copytree(SECOND / "stopped", "stopped")
    finished = rcpsp.load_results("stopped")
    results = rcpsp.run(config="stopped/config.yaml").set_index("run_id")
    kept = rcpsp.load_results("stopped", all_plans=True).set_index("run_id").loc[finished.run_id]
    pd.testing.assert_frame_equal(kept.reset_index()[finished.columns], finished, check_dtype=False)
    assert "hybrid has changed from version 3 to" in caplog.text
    assert set(results.status) <= {"feasible", "optimal"}
    stored = Experiment("stopped")
    for run_id, expected in pinned("resumed", SECOND).items():
        assert (run_id not in results.index) == (expected["algorithm"] in ("hybrid", "portfolio"))
        if run_id not in results.index:
            continue
        row = results.loc[run_id]
        assert (row.makespan, row.schedules) == (expected["makespan"], expected["schedules"])
        assert list(map(list, stored.schedules()[run_id].pieces)) == expected["pieces"]
        assert list(stored.migrations([run_id]).accepted) == expected["accepted"]
        # A run that began again has a clock reading of its own. Another objective drops the trace.
        resumed = stored.traces([run_id]).seconds[0] == expected["first_seconds"]
        assert resumed == (row.algorithm != "Walker" and row.objective == "makespan")
    assert caplog.text.count("begins again") == 1 and "holds an object of Walk," in caplog.text

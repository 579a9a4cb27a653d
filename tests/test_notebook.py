"""The example notebook in a real kernel, and what running its cells again does."""

import ast
import base64
import re
from copy import deepcopy

import nbformat
import pytest
from nbclient import NotebookClient

import rcpsp
from support import ROOT

NOTEBOOK = nbformat.read(ROOT / "examples" / "idea.ipynb", as_version=4)
SOURCES = {cell.id: cell.source for cell in NOTEBOOK.cells}
RUN = SOURCES["run"]
PLAN = RUN.replace("seed=", "dry_run=True, seed=")
IDS = "\nprint(results.run_id.tolist())"
LATER = {
    "again": "\n".join([*map(SOURCES.get, ("instances", "crossover", "algorithm")), RUN + IDS]),
    "class-edited": "\n".join([SOURCES["algorithm"].replace("<=", "<"), PLAN + IDS]),
    "both-edited": "\n".join([SOURCES["crossover"].replace("rng.random()", "0.5"), PLAN + IDS]),
    "brief": "instances[0], result, result.schedule",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebook")


@pytest.fixture(scope="module")
def outputs(folder):
    """Each cell's outputs, from the notebook followed by `LATER`."""
    notebook = deepcopy(NOTEBOOK)
    notebook.cells += [nbformat.v4.new_code_cell(text, id=name) for name, text in LATER.items()]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    return {cell.id: cell.get("outputs") for cell in notebook.cells}


@pytest.fixture
def stored(folder, outputs):
    return rcpsp.load_results(folder / "outputs" / "idea")


def shown(outputs):
    """A cell's only output. The kernel may send what was printed in several parts."""
    if {output.get("name") for output in outputs} in ({"stdout"}, {"stderr"}):
        return "".join(output.text for output in outputs)
    (output,) = outputs
    return output.data["text/plain"]


def test_it_is_stored_without_outputs():
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in NOTEBOOK.cells)


def test_it_ends_in_a_table_and_the_chart_of_one_of_its_runs(outputs, stored):
    assert len(stored) == 36 and set(stored.status) <= {"feasible", "optimal"}
    for method in ("Climber", "hybrid blend", "hybrid two_point"):
        assert re.search(rf"^{method}( +\d+\.\d){{5}}$", shown(outputs["table"]), re.M)
    (makespan,) = stored.query("algorithm == 'Climber' and instance == 'p0' and seed == 0").makespan
    assert f"makespan={makespan}," in shown(outputs["solve"])
    (chart,) = outputs["chart"]
    assert base64.b64decode(chart.data["image/png"]).startswith(b"\x89PNG")


def test_progress_is_one_line_that_is_replaced(outputs):
    assert re.fullmatch(r"100% \|█+\| 36/36 runs, [\d:]+ gone", shown(outputs["run"]))


def test_unchanged_cells_run_nothing_again(folder, outputs, stored):
    assert ast.literal_eval(shown(outputs["again"])) == stored.run_id.tolist()  # and no progress
    assert len(rcpsp.load_results(folder / "outputs" / "idea", all_plans=True)) == len(stored)


def test_an_edit_makes_new_runs_of_what_was_edited_only(outputs, stored):
    def kept(cell):
        return stored.run_id.isin(ast.literal_eval(shown(outputs[cell])))

    assert kept("class-edited").equals(stored.algorithm == "hybrid")
    assert kept("both-edited").equals(stored["algorithm.crossover"] == "two_point")


def test_instances_and_results_display_briefly(outputs):
    assert shown(outputs["instances"]).count("<Instance 'p") == 4
    assert len(shown(outputs["instances"])) < 250 and len(shown(outputs["brief"])) < 350

"""The section on islands: their migrants, their improvements, and a typical run's curves."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rcpsp.analysis import style
from rcpsp.analysis.blocks import (
    MOST_DRAWN,
    Axis,
    Block,
    Chart,
    Look,
    Panel,
    Section,
    Series,
    Table,
)
from rcpsp.analysis.comparison import Comparison
from rcpsp.analysis.sources.results import Results
from rcpsp.analysis.statistics import Floats
from rcpsp.text import listed

_MOST_PANELS = 4
_GREYS = (style.INK, "#7d8796", "#b4bcc8")  # colours stand for methods


def has_islands(results: Results, number: int) -> bool:
    origin, count = results.origins[number], results.configurations[number].get("islands.count", 1)
    several = not origin.table and max(count, len(origin.members)) > 1
    return several and bool(origin.counts_schedules or origin.members)


def islands(comparison: Comparison) -> Section | None:
    several = [number for number in comparison.order if has_islands(comparison.results, number)]
    solved = comparison.solved[comparison.solved["configuration"].isin(several)]
    runs = comparison.in_sample(solved).drop_duplicates("run_id")
    if runs.empty:
        return None
    traces, moves = (
        comparison.results.details("traces", runs),
        comparison.results.details("migrations", runs),
    )
    by_run = _by_run(moves)
    counts = by_run[["accepted", "improved"]].sum().assign(arrived=by_run.size())
    runs = runs.join(counts.reindex(runs["run_id"], fill_value=0).astype(int), on="run_id")
    frame = pd.DataFrame(
        {
            "Configuration": comparison.labels[number],
            "Runs": len(group),
            "Migrants": int(group["arrived"].sum()),
            "Entered a population": int(group["accepted"].sum()),
            "Improved an island": int(group["improved"].sum()),
            "Runs with an improvement": int((group["improved"] > 0).sum()),
        }
        for number, group in runs.groupby("configuration")
    )
    caption = (
        "Migrants in all runs that have a schedule. One that improves its island does not show "
        "that migration improved the run: for that, compare with islands.topology=none."
    )
    blocks: list[Block] = [Table("migrations", caption + comparison.sample_note(solved), frame)]
    if len(traces):
        traced = runs[runs["run_id"].isin(traces["run_id"].unique())]
        blocks[:0] = _curves(comparison, traced), _finders(comparison, runs, traces, moves)
    return Section("islands", "Islands", blocks)


def _finders(
    comparison: Comparison, runs: pd.DataFrame, traces: pd.DataFrame, moves: pd.DataFrame
) -> Table:
    caption = (
        "Which island found the improvements. One is a value better than all that the run's "
        "islands had after fewer schedules of their own, or earlier if a member counts no "
        "schedules. Islands that tie both count; a migrant or an initial schedule counts for none."
    )
    found = _finds(traces, moves, set(runs["run_id"][runs["schedules"].isna()]), comparison.sign)
    found = found.merge(runs[["run_id", "configuration"]])
    sizes, rows = runs["configuration"].value_counts(), []
    for (number, island), group in found.groupby(["configuration", "island"]):
        members = comparison.results.origins[number].members
        rows.append(
            {
                "Configuration": comparison.labels[number],
                "Island": island,
                "Member": members[island % len(members)] if members else None,
                "Runs": sizes[number],
                "Improvements": group["improvements"].sum(),
                "Runs where it found the best first": group["first"].sum(),
            }
        )
    frame = pd.DataFrame(rows).dropna(axis=1, how="all")
    return Table("island_improvements", caption, frame, keys=2)


def _finds(traces: pd.DataFrame, moves: pd.DataFrame, timed: set[str], sign: int) -> pd.DataFrame:
    """For each run and island: how many `improvements` it made, and whether it was `first`.

    The first island is the one that reached the run's best value earliest. Islands advance side
    by side, so their own schedules tell what came before, or the seconds in the `timed` runs.
    """
    keys = ["run_id", "island", "best"]
    rows = traces.drop_duplicates(keys)
    brought = moves.loc[moves["improved"], ["run_id", "target", "makespan"]]
    own = rows[~pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(brought))]
    given = (own["schedules"] == 0) & (own["seconds"] == 0)
    effort = own["seconds"].where(own["run_id"].isin(timed), own["schedules"])
    own = own.assign(effort=effort.mask(given, -1), cost=sign * own["best"])
    lowest = _by_run(own.groupby(["run_id", "effort"], observed=True)["cost"].min()).cummin()
    levels = pd.DataFrame({"lowest": lowest, "before": _by_run(lowest).shift()})
    own = own.join(levels, on=["run_id", "effort"])
    found = (own["cost"] == own["lowest"]) & (own["cost"] != own["before"]) & ~given
    last = own["cost"] == _by_run(own)["cost"].transform("min")
    marks = pd.DataFrame({"improvements": found & own["before"].notna(), "first": found & last})
    marks = marks.reindex(rows.index, fill_value=False)
    return marks.groupby([rows["run_id"], rows["island"]], observed=True).sum().reset_index()


def _by_run(rows: pd.DataFrame | pd.Series) -> Any:
    return rows.groupby("run_id", observed=True)


def _curves(comparison: Comparison, runs: pd.DataFrame) -> Chart:
    arrived = runs.groupby("configuration")["arrived"].sum()
    order = sorted((k for k in comparison.order if k in arrived), key=lambda k: arrived[k] == 0)
    chosen = pd.DataFrame(
        [_typical(runs[runs["configuration"] == k]) for k in order[:_MOST_PANELS]]
    )
    panels = []
    for run, panel in island_panels(comparison.results, chosen):
        title = f"{comparison.labels[run.configuration]}: {run.instance}, seed {run.seed}"
        if members := comparison.results.origins[run.configuration].members:
            title += f". Its islands run {listed(members)} in turn"
        panels.append(panel._replace(title=title))
    caption = (
        "Each island's best value in a typical run: of those that did not stop early, the median "
        "by improving migrants. A dot is a migrant that improved its island. Islands that share a "
        "population have one curve. Under Instances, each method's best run on each instance has "
        "these curves."
    )
    names = list(dict.fromkeys(one.name for panel in panels for one in panel.series))
    legend = [name for name in names if name != "migrant"] * (len(names) <= MOST_DRAWN)
    return Chart("island_curves", "A typical run", caption, panels, legend)


def _typical(runs: pd.DataFrame) -> pd.Series:
    """The median run by migrants that improved an island, of those that did not stop early."""
    axis = "seconds" if runs["schedules"].isna().any() else "schedules"
    lasted = runs[runs[axis] >= runs[axis].max() / 2]
    order = lasted.sort_values(["improved", axis], kind="stable")
    return order.iloc[len(order) // 2]


def island_panels(results: Results, runs: pd.DataFrame) -> Iterator[tuple[Any, Panel]]:
    """Each of the runs that has a trace, with the curves of its islands."""
    traces, moves = results.details("traces", runs), results.details("migrations", runs)
    moves, names = moves[moves["improved"]], ["island", "best", "schedules", "seconds"]
    rows, gains = _by_run(traces).indices, _by_run(moves).indices
    points = traces[names].to_numpy(float)
    dots = moves[["target", "makespan", *names[2:]]].to_numpy(float)
    for run in (one for one in runs.itertuples() if one.run_id in rows):
        columns = [0, 1, 3 if (timed := np.isnan(run.schedules)) else 2]
        trace = points[rows[run.run_id]][:, columns]
        series = [_island_curve(trace, int(island)) for island in np.unique(trace[:, 0])]
        if run.run_id in gains:
            _, best, effort = dots[gains[run.run_id]][:, columns].T
            series.append(Series("migrant", Look(style.INK), effort, best, "dots"))
        x = Axis("seconds", low=0) if timed else Axis("schedules of the island", "whole", low=0)
        yield run, Panel(x, _value_axis(trace, run.objective), series)


def _island_curve(trace: Floats, island: int) -> Series:
    """From rows of island, value and effort, those in which one island improved, and its last."""
    _, best, effort = trace[trace[:, 0] == island].T
    kept = np.diff(best, prepend=np.nan) != 0
    kept[-1] = True
    look = Look(_GREYS[island % len(_GREYS)], island % len(style.DASHES))
    return Series(f"island {island}", look, effort[kept], best[kept], "steps")


def _value_axis(trace: Floats, name: str) -> Axis:
    """A very poor start would flatten all that follows, so it may leave the picture."""
    _, best, effort = trace.T
    axis = Axis(name, "whole" if (best % 1 == 0).all() else "linear")
    later = best[effort >= effort.max() / 10]
    margin = np.ptp(later) + (axis.scale == "whole")
    if not 0 < 5 * margin < np.ptp(best):
        return axis
    low, high = max(best.min() - margin / 10, later.min() - margin), later.max() + margin
    return axis._replace(low=low, high=min(best.max() + margin / 10, high))

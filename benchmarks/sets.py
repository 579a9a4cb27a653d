"""Where the benchmarks find the public sets, how they are chosen, and how they print."""

import argparse
import csv
import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import rcpsp

DATA = Path(os.environ.get("RCPSP_DATA", Path(__file__).parents[2] / "shared" / "data")).absolute()


def files(pattern: str) -> list[Path]:
    found = sorted(DATA.glob(pattern))
    if not found:
        sys.exit(f"no {pattern} in $RCPSP_DATA ({DATA}); docs/benchmarks.md says where to get it")
    return found


def open_files(name: str) -> list[Path]:
    """The files of a set whose optimum is not known."""
    with open(DATA / "bounds" / "open.csv") as table:
        listed = {row["instance"] for row in csv.DictReader(table) if row["set"] == name}
    return [path for path in files(f"{name}/*") if path.stem in listed]


def instances(pattern: str) -> list[rcpsp.Instance]:
    return [rcpsp.read(path) for path in files(pattern)]


def peak_megabytes() -> int:
    """The most memory that this process has held, on Linux. `getrusage` may give its parent's."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024


def peak_of(code: str) -> int:
    """The `peak_megabytes` of a new process that imports `rcpsp` and runs `code`."""
    command = [sys.executable, "-c", f"import rcpsp, sets; {code}; print(sets.peak_megabytes())"]
    return int(subprocess.check_output(command, cwd=Path(__file__).parent))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row as soon as it is there."""
    print("\n| " + " | ".join(header) + " |\n|" + " --- |" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def run_tables(description: str, *tables: Callable[..., None], stored: bool = False) -> None:
    """Run the tables that the command line names. If `stored`, each gets a folder for sweeps."""
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tables", nargs="+", choices=by_name)
    if stored:
        parser.add_argument("--output", type=Path, default=Path("outputs/benchmarks"))
    arguments = parser.parse_args()
    for name in arguments.tables:
        by_name[name](*([arguments.output] if stored else []))

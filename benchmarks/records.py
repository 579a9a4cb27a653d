"""Keep the records that experiments set.

    rcpsp run experiment=records output=hunt
    python benchmarks/records.py hunt

A record that ships is replaced only by a shorter one. Each passes the verifier first.
"""

import argparse
from pathlib import Path

from rcpsp.io.public.catalogue import SETS
from rcpsp.io.public.records import FILE, Record, records, to_csv
from rcpsp.store.reading import Experiment


def found_in(folder: Path) -> list[Record]:
    experiment = Experiment(folder)
    instances, schedules = experiment.instances(), experiment.schedules()
    rows = (row for row in experiment.rows if row.makespan is not None)
    found = (Record.of(instances[r.instance], schedules[r.run_id], r.schedules) for r in rows)
    return [record for record in found if record]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    found = [one for folder in parser.parse_args().folders for one in found_in(folder)]
    found = records() + sorted(found, key=lambda record: record.schedules)
    found.sort(key=lambda record: record.makespan)  # of equal ones, the first stays
    best = {record.member: record for record in reversed(found)}
    kept = [best[member] for public in SETS.values() for member in public.members if member in best]
    FILE.write_text(to_csv(kept), encoding="utf-8")
    print(f"{len(kept)} records")


if __name__ == "__main__":
    main()

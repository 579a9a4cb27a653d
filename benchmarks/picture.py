"""Take the manual's picture of a report, from the experiment that docs/report.md names under it."""

import argparse
from pathlib import Path

from release import ROOT
from report import opened

PICTURE = ROOT / "docs" / "images" / "report.png"
STYLE = """
nav, section > *, section:not(#answer, #strengths) { display: none }
#answer > .finding:first-child, #table-standard, #figure-strengths_j60_5000 { display: block }
main { margin: 0; padding: 8px 14px; width: 1038px; box-sizing: border-box }
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, metavar="report.html")
    with opened(parser.parse_args().report) as page:
        page.add_style_tag(content=STYLE)
        page.locator("main").screenshot(path=PICTURE)


if __name__ == "__main__":
    main()

"""Refresh the tables of validation.md from a saved validation: python docs/validation_table.py runs/validation"""

import json
import re
import sys
from collections import Counter
from pathlib import Path

from railmarket.analysis import Claim

PAGE = Path(__file__).with_name("validation.md")
START, END = "<!-- table: start -->", "<!-- table: end -->"
VERDICTS = ("agrees", "differs", "not-reproducible")


def table(header: list[str], rows: list[list[str]]) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(re.sub(r"([|<*\[])", r"\\\1", " ".join(cell.split())) for cell in cells) + " |"

    return "\n".join(map(line, [header, ["---"] * len(header), *rows]))


def tables(folder: Path) -> str:
    saved = json.loads((folder / "validation.json").read_text(encoding="utf-8"))
    claims = [Claim(**{key: value for key, value in each.items() if key != "figure"}) for each in saved["claims"]]
    counts, kinds = Counter((c.kind, c.verdict) for c in claims), list(dict.fromkeys(c.kind for c in claims))
    parts = [
        f"From {saved['scope']}.",
        table(["Claims", *VERDICTS], [[kind, *(str(counts[kind, v]) for v in VERDICTS)] for kind in kinds]),
    ]
    for kind in kinds:
        rows = [[c.source, c.claim, *c.figures, c.verdict] for c in claims if c.kind == kind]
        parts += [
            f"### {kind.title()}",
            table(["Source", "Claim", "Expected", "Obtained", "Tolerance", "Verdict"], rows),
        ]
    if rows := [[each["source"], each["assumption"], each["finding"]] for each in saved["relaxations"]]:
        parts += ["### Relaxations", table(["Source", "Assumption", "Finding"], rows)]
    return "\n\n".join(parts)


def refreshed(page: str, folder: Path) -> str:
    return f"{page[: page.index(START)]}{START}\n\n{tables(folder)}\n\n{page[page.index(END) :]}"


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "validation.json").is_file():
        sys.exit("Give the folder that 'railmarket validate' wrote.")
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8"), Path(sys.argv[1])), encoding="utf-8")

"""How quickly, and in how much memory, `railmarket check` refuses files past the limits and reads ones within them."""

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from openpyxl import Workbook

BASE = "extends: chicago-st-louis\n"
FLOWS = "origin,destination,road_km\n"


def workbook(part, before, filler):
    """A small workbook with more XML in one of its parts."""
    book, clean, out = Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["origin", "destination", "road_km"])
    book.save(clean)
    with zipfile.ZipFile(clean) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(before, filler + before) if part in name else old.read(name))
    return out.getvalue()


def cases():
    def flows(name, content):
        return {"scenario.yaml": BASE + f"shippers: {{flows: {name}}}", name: content}

    def sheet(filler):
        return flows("f.xlsx", workbook("sheet1", b"</sheetData>", filler))

    yield "a small scenario", {"scenario.yaml": BASE}
    yield "YAML of 50 MB", {"scenario.yaml": "# padding\n" * 5_000_000}
    yield "YAML of 2 million values", {"scenario.yaml": "a: [" + "1," * 2_000_000 + "]"}
    yield "YAML nested 100,000 deep", {"scenario.yaml": "a: " + "[" * 100_000}
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))
    yield "aliases for 10^12 values", {"scenario.yaml": "a0: &a0 x\n" + aliases}
    yield "CSV of a million rows", flows("f.csv", FLOWS + "A,B,1\n" * 1_000_000)
    yield "99,000 flows", flows("f.csv", FLOWS + "A,B,1\n" * 99_000)
    yield "xlsx that unpacks to 100 MB", sheet(b" " * 100_000_000)
    yield "xlsx with 5 million cells", sheet(b"<row>" + b"<c/>" * 5_000_000 + b"</row>")
    yield "xlsx with 990,000 cells in a row", sheet(b"<row>" + b"<c/>" * 990_000 + b"</row>")
    yield "xlsx with a row number of 10^12", sheet(b'<row r="1000000000000"><c><v>1</v></c></row>')
    yield (
        "100 million orders a day",
        {"scenario.yaml": BASE + "shippers: {count: 1000000, cargo: {bulk: {orders_per_day: 100, weight: 1e9}}}"},
    )
    names = [f"S{number}" for number in range(500)]
    yield (
        "500 stations, 100,000 shippers (allowed)",
        {
            "scenario.yaml": BASE + "railway: {stations: a.csv, sections: b.csv}\n"
            "passenger_operators: {Intercity: null}\nshippers: {count: 100000, flows: c.csv}",
            "a.csv": "\n".join(["name", *names]),
            "b.csv": "from,to,length_km,tracks\n" + "".join(f"S{n},S{n + 1},5,2\n" for n in range(499)),
            "c.csv": FLOWS + "".join(f"S0,S{n},{5 * n}\n" for n in range(1, 500)),
        },
    )


# A child inherits its parent's peak memory, so each check starts from a small process.
MEASURE = """
import resource, subprocess, sys
done = subprocess.run([sys.executable, "-m", "railmarket", "check", sys.argv[1]], capture_output=True, text=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(f"{done.returncode} | {used.ru_utime + used.ru_stime:.1f} | {used.ru_maxrss / 1024:.0f} |")
print(done.stderr[:300].partition(chr(10))[0], file=sys.stderr)
"""

if __name__ == "__main__":
    print("| File | Exit code | CPU seconds | MB |")
    for label, files in cases():
        with tempfile.TemporaryDirectory() as folder:
            for name, content in files.items():
                Path(folder, name).write_bytes(content if isinstance(content, bytes) else content.encode())
            print(f"| {label} | ", end="", flush=True)
            subprocess.run([sys.executable, "-c", MEASURE, os.fspath(folder)], check=True)

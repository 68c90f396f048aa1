"""Tables as CSV files in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from railmarket.errors import InputError

# A spreadsheet would run these as formulas, so they get an apostrophe in front, which reading takes off again.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
DAMAGED = "Restore the file, or run the scenario again."


def table_text(table: pd.DataFrame, columns: Mapping[str, str]) -> str:
    safe = table.copy()
    for column in (column for column, kind in columns.items() if kind == "str"):
        safe[column] = table[column].map(
            {text: "'" + text if _FORMULA.match(text) else text for text in set(table[column])}
        )
    return safe.to_csv(index=False, lineterminator="\n")


def read_table(path: Path, columns: Mapping[str, str]) -> pd.DataFrame:
    """Exactly what was written: a station called NA or 007 keeps its name, and every number its last digit."""
    try:
        reader = csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig")))
        rows = [(reader.line_num, row) for row in reader if row]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {DAMAGED}") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path}: is no longer CSV in UTF-8. {DAMAGED}") from None
    header = rows.pop(0)[1] if rows else []
    if missing := [column for column in columns if column not in header]:
        raise InputError(f"{path}, line 1: has no column '{missing[0]}'. {DAMAGED}")
    data: dict[str, list[str | float]] = {}
    for column, kind in columns.items():
        index, data[column] = header.index(column), []
        for line, row in rows:
            try:
                if len(row) != len(header):
                    raise ValueError
                data[column].append(_value(row[index], kind))
            except ValueError:
                raise InputError(f"{path}, line {line}: '{column}' is not as it was written. {DAMAGED}") from None
    return pd.DataFrame(data).astype(dict(columns))


def _value(text: str, kind: str) -> str | float:
    if kind == "str":
        return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
    number = int(text) if kind == "int" else float(text)
    if not math.isfinite(number) or (kind == "int" and abs(number) >= 2**63):
        raise ValueError
    return number

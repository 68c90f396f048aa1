"""Tables as CSV files in which text stays text."""

import io
import re
from collections.abc import Mapping

import pandas as pd

# A spreadsheet would run these as formulas, so they get an apostrophe in front, which reading takes off again.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def table_text(table: pd.DataFrame, columns: Mapping[str, str]) -> str:
    safe = table.copy()
    for column in (column for column, kind in columns.items() if kind == "str"):
        safe[column] = table[column].map(
            {text: "'" + text if _FORMULA.match(text) else text for text in set(table[column])}
        )
    return safe.to_csv(index=False, lineterminator="\n")


def read_table(text: str, columns: Mapping[str, str]) -> pd.DataFrame:
    """Exactly what was written: a station called NA or 007 keeps its name, and every number its last digit."""
    table = pd.read_csv(io.StringIO(text), dtype=str, na_filter=False)
    for column, kind in columns.items():
        if kind == "str":
            table[column] = table[column].map({x: x[1:] if _FORMULA.match(x) else x for x in set(table[column])})
        elif kind == "float":
            table[column] = table[column].map(lambda text: float(text or "nan"))
    return table.astype(dict(columns))

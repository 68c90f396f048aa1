"""The outcome of a validation."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from .claims import Claim, Relaxation, Verdict

CLAIM_KEYS = tuple(field.name for field in fields(Claim) if field.name != "chart")
RELAXATION_KEYS = tuple(field.name for field in fields(Relaxation) if field.name != "chart")


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """``scope`` says what was checked, and ``seconds`` what each check took. ``folder`` is None until saving."""

    claims: Sequence[Claim]
    relaxations: Sequence[Relaxation]
    scope: str
    seconds: Mapping[str, float]
    folder: Path | None = None

    @property
    def passed(self) -> bool:
        """Whether no claim differs. One that is not reproducible is no failure."""
        return not self.tally()["differs"]

    def tally(self, kind: str | None = None) -> dict[Verdict, int]:
        """The claims of each verdict: all of them, or the `published` or the `emergent` ones."""
        counts = Counter(claim.verdict for claim in self.claims if kind in (None, claim.kind))
        return {verdict: counts[verdict] for verdict in get_args(Verdict)}

    @property
    def records(self) -> list[dict[str, Any]]:
        """The claims as plain data, which ``--json`` prints."""
        return [{key: getattr(claim, key) for key in CLAIM_KEYS} for claim in self.claims]

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.records, columns=list(CLAIM_KEYS))

    @property
    def summary(self) -> str:
        agree, differ, unknown = self.tally().values()
        return f"Claims that agree: {agree}; that differ: {differ}; that are not reproducible: {unknown}."

    def __repr__(self) -> str:
        return f"<Validation of {self.scope}. {self.summary}>"

"""A claim with its verdict, the data of its figure, and the checks that produce claims."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["agrees", "differs", "not-reproducible"]


@dataclass(frozen=True)
class Series:
    """``low`` and ``high`` are the ends of a 95% interval, if there is one. Series of one ``group`` share a colour."""

    label: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float]
    low: Sequence[float] = ()
    high: Sequence[float] = ()
    style: Literal["line", "points", "bars", "dashed"] = "line"
    group: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]


@dataclass(frozen=True)
class Claim:
    """What a source says beside what we obtain. ``chart`` holds the data of its figure."""

    source: str
    claim: str
    kind: Literal["published", "emergent"]
    expected: float | str
    obtained: float | str
    tolerance: float | str
    verdict: Verdict
    note: str
    chart: Chart

    @property
    def figures(self) -> tuple[str, ...]:
        """What is expected, obtained and tolerated, rounded for reading."""
        return tuple(
            value if isinstance(value, str) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
            for value in (self.expected, self.obtained, self.tolerance)
        )


@dataclass(frozen=True)
class Relaxation:
    """How far a paper's advice holds as one assumption is relaxed. It has a finding in words, but no verdict."""

    source: str
    assumption: str
    finding: str
    chart: Chart


@dataclass(frozen=True)
class Check:
    """One piece of work for one process. ``seconds`` is its rough cost, so that long ones start first."""

    name: str
    run: Callable[[], Sequence[Claim | Relaxation]]
    seconds: float
    quick: bool = False

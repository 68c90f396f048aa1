"""Svedberg: what the price of a path answers, and the cost of a subsidised service."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from railmarket.scenarios import load_problem

from ..claims import Chart, Claim, Series
from .judging import Statement, solved

_LINE = "skymossen-mjolby"
_AXES = {"density": "share of the planned and future trains", "slack": "slack, minutes", "speed": "speed, km/h"}
_MISSING = "Her timetable and demand are not public, so ours are assumed and only the trend is judged."


def path_prices() -> list[Claim]:
    mixed, data = solved(_LINE)["sensitivity"], load_problem(_LINE).model_dump()
    alike = {
        key: [t for t in data[key] if all(t[k] == data["request"][k] for k in ("train_type", "stops"))]
        for key in ("trains", "future")
    }
    return [
        _trend("A path's price rises with the density of traffic", mixed, "density", lambda value, _: value),
        _trend("A path's price falls with its flexibility", mixed, "slack", lambda value, _: value, sign=-1),
        _trend(
            "A path's price rises as its train is slower than the others",
            mixed,
            "speed",
            lambda value, given: given - value if value <= given else None,
            "Her experiment adds to the travel time, so speeds up to the other freight trains' 90 km/h are judged. "
            "Far above it the price falls here: a faster train keeps opposing ones off the single track for less time.",
        ),
        _trend(
            "Among like trains in one direction, a faster one pays more too",
            solved(_LINE, **alike)["sensitivity"],
            "speed",
            lambda value, given: value - given if value >= given else None,
            "The setting of her figure 7.27, with the other trains at 90 km/h. Speeds from there up are judged.",
        ),
    ]


def _trend(
    claim: str,
    rows: Sequence[dict[str, Any]],
    change: str,
    cause: Callable[[float, float], float | None],
    note: str = "",
    sign: int = 1,
) -> Claim:
    """``cause`` turns the changed and the given value into what the price should follow, or None if not judged."""
    from scipy.stats import kendalltau  # slow to import

    sold = [row for row in rows if row["change"] == change and row["price"] is not None]
    judged = np.array([(x, row["price"]) for row in sold if (x := cause(row["value"], row["given"])) is not None])
    test = kendalltau(judged[:, 0], judged[:, 1], alternative="greater" if sign > 0 else "less")
    curve = Series("railmarket", [row["value"] for row in sold], [row["price"] for row in sold])
    return Statement("Svedberg, section 7.5.2", claim, "rises" if sign > 0 else "falls").holds(
        bool(test.pvalue < 0.05),
        f"rank correlation {test.statistic:+.2f} over {len(judged)} requests",
        "Kendall's test, one-sided at 5%",
        f"{_MISSING} Single steps may go against it, and requests without a path are left out. {note}".strip(),
        Chart("The price of a path from Mjölby to Skymossen", _AXES[change], "SEK", [curve]),
    )


def service_cost() -> list[Claim]:
    """The line to Motala, from the 21 trains of 2014 downwards."""
    counts, line = list(range(13, 22)), load_problem("ostergotland").model_dump()["lines"]["Motala"]
    rows = solved("ostergotland", lines={"Motala": line | {"trains_per_direction": counts}})["frequencies"]
    trains = [row["trains_per_direction"]["Motala"] for row in rows]
    costs = [row["total_cost"] / 1000 for row in rows]
    steps = np.sign(np.diff(costs))
    peaks, least = int((np.diff(steps) < 0).sum()), trains[int(np.argmin(costs))]
    return [
        Statement(
            "Svedberg, section 6.5", "The optimised total cost does not fluctuate with the number of trains", "no peak"
        ).holds(
            not peaks and trains == counts,
            f"{peaks} peaks over {len(rows)} frequencies; least at {least} trains",
            "no rise is followed by a fall",
            _MISSING,
            Chart(
                "The daily cost of both lines",
                "trains each way to Motala",
                "thousand SEK",
                [Series("railmarket", trains, costs)],
            ),
        )
    ]

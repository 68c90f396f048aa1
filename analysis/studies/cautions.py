"""The reasons why a study's numbers may not be trusted."""

import math
from collections.abc import Iterator

from .intervals import is_clear
from .results import Comparison
from .tables import of_variant
from .wording import figure, indicator, listed

_FEW = 5
# A drift that is clear of chance still counts only above these parts of the level and of the effect.
_OF_LEVEL, _OF_EFFECT = 0.01, 0.25
_MOST_ADVISED = 1000


def cautions(result: Comparison) -> list[str]:
    return [*_failures(result), *_too_few(result), *_unsettled(result), *_timing(result)]


def _failures(result: Comparison) -> Iterator[str]:
    if failed := len(result.tables["failures"]):
        yield (
            f"{failed} of the runs failed. The effects rest on the other pairs alone, and are biased if the failures "
            "have to do with the policy."
        )


def _too_few(result: Comparison) -> Iterator[str]:
    effects = result.tables["effects"].query("indicator == 'welfare'")
    if (pairs := min(effects["pairs"], default=len(result.tables["runs"]) * (len(result.variants) == 1))) < _FEW:
        yield f"The replications are too few to tell: {pairs} gives no reliable interval. Run at least {_FEW}."
        return
    for row in effects.to_dict("records"):
        if not is_clear(row["ci_low"], row["ci_high"]) and row["ci_high"] > row["ci_low"]:
            # Twice what would just clear zero, which finds such an effect about four times in five.
            ratio = (row["ci_high"] - row["difference"]) / (abs(row["difference"]) or math.ulp(1))
            needed = 2 * row["pairs"] * ratio**2
            advice = f"about {math.ceil(needed)}" if needed < _MOST_ADVISED else f"more than {_MOST_ADVISED:,}"
            yield (
                f"The {row['pairs']} replications are too few to tell whether '{row['variant']}' raises or lowers "
                f"welfare. An effect of the size estimated needs {advice}."
            )


def _unsettled(result: Comparison) -> Iterator[str]:
    days, scenarios = result.measured_days, result.manifest["scenarios"]
    if len(days) < 2 * max(scenario["period_days"] for scenario in scenarios.values()):
        yield (
            f"The {len(days)} days measured are less than two timetable periods, so the market may not have settled. "
            "Set more days."
        )
    effects = result.tables["effects"].set_index(["variant", "indicator"])["difference"].to_dict()
    for name, own in result.tables["drift"].groupby("variant", sort=False):
        levels, moves = of_variant(result.tables["runs"], str(name)).mean(), []
        for _, what, of, drift, low, high in own.itertuples(index=False):
            kind = indicator(what)
            size = _OF_LEVEL * levels[what] if of == "level" else _OF_EFFECT * effects.get((name, what), 0.0)
            if is_clear(low, high) and abs(drift * kind.scale) > abs(kind.shown(size, len(days))):
                subject, unit = (
                    "the effect on " * (of == "effect") + kind.label.lower(),
                    "a day" if kind.total else "points",
                )
                moves.append(f"{subject} moves by {figure(drift * kind.scale, True)} {unit}")
        if moves:
            yield (
                f"The market has not settled under '{name}': from the first half of the days measured to the second, "
                f"{listed(moves)}. Set more days and a longer warm-up."
            )


def _timing(result: Comparison) -> Iterator[str]:
    days, begin = result.measured_days, result.manifest["study"]["from_day"]
    for name, own in result.tables["differences"].groupby("variant", sort=False):
        for _, key, _, _, day in own[own["first_day"] < begin][:1].itertuples(index=False):
            yield f"In '{name}', {key} differs from day {day}, and not only from day {begin}."
        for _, key, _, _, day in own[own["first_day"] > days.start].nlargest(1, "first_day").itertuples(index=False):
            late = "so its effect is spread over days before that. To measure it alone, raise warm_up_days"
            never = "which is after the last day. Set more days"
            yield f"In '{name}', {key} holds only from day {day}, {late if day < days.stop else never}."
    if len({scenario["days"] for scenario in result.manifest["scenarios"].values()}) > 1:
        yield f"The variants differ in length, so all are measured only until day {days[-1]}."
    changes = {name: scenario["railway"]["changes"] for name, scenario in result.manifest["scenarios"].items()}
    sidings = [{x["name"] for x in own if x["kind"] == "add-siding" and x["at"][1:]} for own in changes.values()]
    for name in sorted(set.union(*sidings) - set.intersection(*sidings)):
        yield (
            f"The siding {name} is a timing point in some variants only, where trains may lose a minute to rounding "
            "from day 0. Give it to all under 'set' with a first_day beyond the run, which a variant then changes."
        )
    entries = result.tables["effects"].query("indicator == 'entry_costs' and difference != 0")
    for name, cost in zip(entries["variant"], entries["difference"], strict=True):
        yield (
            f"Under '{name}', entry costs differ by {figure(cost, True)}, paid "
            "once. The effects leave this out, so set it against the days for which they last."
        )

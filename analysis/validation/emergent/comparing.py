"""The comparison of theory and market on any scenario."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import Any

from railmarket.errors import InputError, suggest
from railmarket.scenarios import Scenario, load_scenario

from ..claims import Claim, Relaxation
from .auctions import Auctions
from .booking import Booking
from .competition import Competition
from .consolidation import Consolidation
from .market import Market
from .path_prices import PathPrices
from .tariffs import Tariffs
from .theory import Theory
from .timetable import Timetable

THEORIES: dict[str, type[Theory]] = {
    "consolidation": Consolidation,
    "tariffs": Tariffs,
    "booking": Booking,
    "timetable": Timetable,
    "path-prices": PathPrices,
    "competition": Competition,
    "auctions": Auctions,
}
_MOST_SEEDS = 1000


def compare_with_theory(
    scenario: Scenario | str | PathLike[str] | Mapping[str, Any],
    theories: Iterable[str] | None = None,
    *,
    seeds: int = 5,
    relax: bool = False,
    on_run: Callable[[], object] | None = None,
) -> list[Claim | Relaxation]:
    """Run a scenario and variants of it on the seeds from 1 up, and set the results against theory.

    ``theories`` names some of `consolidation`, `tariffs`, `booking`, `timetable`, `path-prices`, `competition` and
    `auctions`; by default, all that apply. Each claim's note lists the assumptions that the scenario breaks. With
    ``relax``, further runs show how far each paper's advice holds. ``on_run`` is called after every run.

    Raises `InputError` if no theory applies, or a named one does not.
    """
    loaded = load_scenario(scenario)
    if isinstance(seeds, bool) or not hasattr(seeds, "__index__") or not 2 <= seeds <= _MOST_SEEDS:
        raise InputError(f"{seeds!r} seeds give no interval. Give a whole number from 2 to {_MOST_SEEDS}.")
    names = list(dict.fromkeys([theories] if isinstance(theories, str) else theories or ()))
    for name in names:
        if name not in THEORIES:
            raise InputError(f"'{name}' is not a theory. {suggest(str(name), THEORIES)}")
        if not THEORIES[name].applies(loaded):
            raise InputError(f"The theory '{name}' does not apply to {loaded.name}. It needs {THEORIES[name].needs}.")
    if not (names := names or [name for name, theory in THEORIES.items() if theory.applies(loaded)]):
        needs = "".join(f"\n  {name}: {theory.needs}" for name, theory in THEORIES.items())
        raise InputError(f"No theory applies to {loaded.name}. Give it what one of them needs:{needs}")
    market = Market(loaded, int(seeds), on_run).varied({"solver": {"benchmarks": False}})
    results: list[Claim | Relaxation] = []
    for theory in (THEORIES[name](market) for name in names):
        results += [*theory.claims(), *(theory.relaxations() if relax else ())]
    if not results:
        raise InputError(
            f"There is nothing to compare in {loaded.name}: {' and '.join(names)} theory finds no train that pays, or "
            "a learning shuttle has no linear or iso-elastic demand. Lower the costs, or give the cargo a demand_curve."
        )
    return results

"""Indicators and their numbers in words."""

import math
from typing import NamedTuple

from .measuring import GAIN


class Indicator(NamedTuple):
    """``scale`` turns the number in the tables into the unit shown. A total is also divided by the days measured."""

    label: str
    unit: str = ""
    total: bool = False
    scale: float = 1.0

    def shown(self, value: float, days: int) -> float:
        return value * self.scale / (days if self.total else 1)


def _money(label: str) -> Indicator:
    return Indicator(label, "money a day", True)


def _count(label: str) -> Indicator:
    return Indicator(label, "a day", True)


def _share(label: str) -> Indicator:
    return Indicator(label, "%", False, 100)


INDICATORS = {
    "welfare": _money("Welfare"),
    "consumer_surplus": _money("Consumer surplus"),
    "producer_surplus": _money("Producer surplus"),
    "public_budget": _money("Public budget"),
    "external_costs": _money("External costs"),
    "rail_share": _share("Rail share of tonnes"),
    "freight_trains": _count("Freight trains"),
    "freight_load_factor": _share("Mean load of a freight train"),
    "rail_tonnes": _count("Tonnes by rail"),
    "road_tonnes": _count("Tonnes by road"),
    "unserved_tonnes": _count("Tonnes unserved"),
    "rail_price_per_tonne_km": Indicator("Rail price", "money a tonne-km"),
    "road_price_per_tonne_km": Indicator("Road price", "money a tonne-km"),
    "passenger_trains": _count("Passenger trains"),
    "riders": _count("Riders"),
    "riders_left_behind": _count("Riders left behind"),
    "riders_deterred": _count("Riders put off"),
    "schedule_delay_minutes": Indicator("Mean schedule delay", "minutes"),
    "annual_applications": Indicator("Round trips applied for", "in all"),
    "annual_refused": Indicator("Round trips refused", "in all"),
    "short_term_applications": _count("Extra paths asked for"),
    "short_term_granted": _count("Extra paths sold"),
    "short_term_refused": _count("Extra paths refused"),
    "trains_retimed": _count("Trains retimed"),
    "trains_cancelled": _count("Trains cancelled"),
    "allocative_efficiency": _share("Allocative efficiency"),
    "concentration": Indicator("Concentration of rail", "HHI"),
    "access_fairness": Indicator("Fairness of access", "0 to 1"),
    "price_over_nash": _share("Prices over Nash"),
    "price_position": Indicator("Prices between Nash and monopoly", "0 to 1"),
    "bid_regret_per_day": Indicator("Regret over bids", "money a day"),
    "price_regret_per_day": Indicator("Regret over prices", "money a day"),
}


def indicator(name: str) -> Indicator:
    return _money(name.removeprefix(GAIN)) if name.startswith(GAIN) else INDICATORS[name]


def figure(value: float, signed: bool = False) -> str:
    """Three significant digits, with no exponent."""
    if math.isnan(value):
        return ""
    if value == 0:
        return "0"
    places = 2 - math.floor(math.log10(abs(value)))
    return f"{round(value, places):{'+' * signed},.{min(max(places, 0), 9)}f}".replace("-", "−")


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

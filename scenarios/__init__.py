"""Scenarios: their schema, reading them from files, and the bundled ones."""

from .actors import CargoSpec, FreightOperatorSpec, PassengerOperatorSpec, TruckSpec
from .loading import bundled_scenarios, load_scenario
from .provenance import assumptions
from .schema import Scenario

__all__ = [
    "CargoSpec",
    "FreightOperatorSpec",
    "PassengerOperatorSpec",
    "Scenario",
    "TruckSpec",
    "assumptions",
    "bundled_scenarios",
    "load_scenario",
]

"""Scenarios: their schema, reading them from files, and the bundled ones."""

from .actors import CarrierSpec
from .loading import bundled_scenarios, load_scenario
from .problems.loading import bundled_problems, load_problem
from .provenance import assumptions
from .schema import Scenario

__all__ = [
    "CarrierSpec",
    "Scenario",
    "assumptions",
    "bundled_problems",
    "bundled_scenarios",
    "load_problem",
    "load_scenario",
]

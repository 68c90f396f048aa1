"""Scenarios: their schema, reading them from files, and the bundled ones."""

from .actors import CarrierSpec
from .loading import bundled_scenarios, load_scenario
from .provenance import assumptions
from .schema import Scenario

__all__ = ["CarrierSpec", "Scenario", "assumptions", "bundled_scenarios", "load_scenario"]

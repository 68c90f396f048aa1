"""Scenarios: their schema, reading them from files, and the bundled ones."""

from .actors import CarrierSpec, CompetitorSpec
from .gtfs import ImportedCorridor, import_gtfs
from .loading import bundled_scenarios, load_scenario
from .policy import PolicySpec
from .problems.blocks import BlockTimetableSpec
from .problems.booking import BookingExperimentSpec, BookingSpec
from .problems.capacity import AuctionSpec, PathPricingSpec, PathQuoteSpec
from .problems.consolidation import ConsolidationSpec
from .problems.events import EventTimetableSpec
from .problems.loading import bundled_problems, load_problem
from .problems.pricing import FreightPricingSpec
from .problems.service import SubsidisedServiceSpec
from .provenance import assumptions
from .schema import Scenario

__all__ = [
    "AuctionSpec",
    "BlockTimetableSpec",
    "BookingExperimentSpec",
    "BookingSpec",
    "CarrierSpec",
    "CompetitorSpec",
    "ConsolidationSpec",
    "EventTimetableSpec",
    "FreightPricingSpec",
    "ImportedCorridor",
    "PathPricingSpec",
    "PathQuoteSpec",
    "PolicySpec",
    "Scenario",
    "SubsidisedServiceSpec",
    "assumptions",
    "bundled_problems",
    "bundled_scenarios",
    "import_gtfs",
    "load_problem",
    "load_scenario",
]

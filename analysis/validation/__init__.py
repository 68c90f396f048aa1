"""The papers' results against our solvers and against the market."""

from .claims import Claim, Relaxation
from .results import Validation
from .running import validate, validate_scenario
from .saving import check_validation_folder, save_validation

__all__ = [
    "Claim",
    "Relaxation",
    "Validation",
    "check_validation_folder",
    "save_validation",
    "validate",
    "validate_scenario",
]

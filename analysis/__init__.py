"""Runs in memory and on disk, their welfare and indicators, and their reports. Plots are in `plots`."""

from .headlines import headlines
from .indicators import evolution, track_use
from .report import write_report
from .results import Run
from .running import check_folder, run_scenario, save_run
from .solving.dispatch import solve_problem
from .solving.saving import check_diagram, save_diagram
from .solving.solution import Solution
from .storage import load_run

__all__ = [
    "Run",
    "Solution",
    "check_diagram",
    "check_folder",
    "evolution",
    "headlines",
    "load_run",
    "run_scenario",
    "save_diagram",
    "save_run",
    "solve_problem",
    "track_use",
    "write_report",
]

"""The railway, the paths of trains on it, the search for a free path and the conflict checker."""

from .checker import Conflict, find_conflicts
from .paths import Route, TrainPath, TrainType
from .railway import Railway, Restriction, Section, Station
from .safety import SafetyRules
from .search import Blocked, PathRequest, find_path
from .timetable import Timetable

__all__ = [
    "Blocked",
    "Conflict",
    "PathRequest",
    "Railway",
    "Route",
    "Section",
    "Station",
    "Timetable",
    "TrainPath",
    "TrainType",
    "find_conflicts",
    "find_path",
]
# For the layers above, and not public.
__all__ += ["Restriction", "SafetyRules"]

"""The five agents and the Mesa model in which they meet."""

from .freight_operator import FreightOperator
from .manager import InfrastructureManager
from .model import MarketModel
from .passenger_operator import PassengerOperator
from .records import TABLES
from .shipper import Shipper
from .truck import TruckCompetitor

__all__ = ["FreightOperator", "InfrastructureManager", "MarketModel", "PassengerOperator", "Shipper", "TruckCompetitor"]
# For the layers above, and not public.
__all__ += ["TABLES"]

"""Timetables for the passenger trains."""

from .boarding import NO_TRAIN, Boarding
from .passenger import PassengerPlan, PassengerWish, passenger_bound, passenger_cost, place_passenger_trains
from .schedule_delay import ScheduleDelay

# For the layers above, and not public.
__all__ = [
    "NO_TRAIN",
    "Boarding",
    "PassengerPlan",
    "PassengerWish",
    "ScheduleDelay",
    "passenger_bound",
    "passenger_cost",
    "place_passenger_trains",
]

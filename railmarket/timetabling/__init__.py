"""Timetables for the passenger trains."""

from .passenger import PassengerPlan, PassengerWish, place_passenger_trains
from .schedule_delay import ScheduleDelay

__all__ = ["PassengerPlan", "PassengerWish", "ScheduleDelay", "place_passenger_trains"]

"""Shippers' demand and choice, bookings, and the forecasts and train plans of carriers."""

from .booking import BOOKING_POLICIES, BookingPolicy, BookingRequest

__all__ = ["BOOKING_POLICIES", "BookingPolicy", "BookingRequest"]

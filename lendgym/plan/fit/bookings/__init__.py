"""Booking logs: reading one, and keeping its demand for `fit rental` and `fit reservations`."""

from lendgym.plan.fit.bookings.read import Bookings, read_bookings

__all__ = ["Bookings", "read_bookings"]

"""Demand that follows a booking log, for the rental and reservation problems."""

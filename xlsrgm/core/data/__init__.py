"""Fault data, their calendars and their periods."""

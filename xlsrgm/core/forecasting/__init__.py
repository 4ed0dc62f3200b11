"""The faults to come."""

"""Costs, and the cheapest policy for a curve."""

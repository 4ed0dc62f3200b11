"""Curves, and the models that give them."""

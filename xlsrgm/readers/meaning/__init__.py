"""From the chosen rows and columns to fault data."""

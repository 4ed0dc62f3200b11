"""Files and cell blocks to fault data."""

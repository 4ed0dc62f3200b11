"""Files and cell blocks to fault data. Every source becomes a `Sheet`, and one path reads that."""

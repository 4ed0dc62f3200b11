"""The weekly review: how things stood in earlier periods, what changed, and what the first page says."""

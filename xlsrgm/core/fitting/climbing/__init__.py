"""Finding a maximum. Nothing here knows of faults or models."""

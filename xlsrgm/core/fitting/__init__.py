"""From data to fitted models, and what the fits say together."""

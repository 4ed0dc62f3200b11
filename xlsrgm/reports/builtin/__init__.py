"""The built-in reports: of a plan, a forecast, fits, and the paper."""

"""The portable planner's workings. `xlsrgm/reports/live_search.py` says which constructs they may use."""

"""Where the table is on a sheet, and which of its columns hold the faults and the time."""

"""What the first page of the weekly review says."""

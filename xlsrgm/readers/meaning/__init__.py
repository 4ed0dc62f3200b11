"""What the rows and columns of a sheet mean."""

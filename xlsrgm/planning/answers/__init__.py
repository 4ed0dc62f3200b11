"""The numbers that answer the question at each stage."""

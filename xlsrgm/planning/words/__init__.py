"""What is said about an answer. Everything here only reads it."""

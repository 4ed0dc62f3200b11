"""The plan: its risks, cautions, sentences and tables, as plain values."""

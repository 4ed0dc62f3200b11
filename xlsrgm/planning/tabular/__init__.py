"""Results as tables of plain values, for reports, templates, formulas and the terminal."""

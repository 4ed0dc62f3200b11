"""The Excel layer: worksheet formulas, and the macro workbooks that carry them."""

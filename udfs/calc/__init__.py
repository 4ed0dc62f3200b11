"""The formulas in LibreOffice Calc: the extension, and recalculation without a window."""

"""The formulas in Excel for Windows: their VBA, and the workbooks that carry it."""

"""Drawing on worksheets: pages, styles, charts, formulas, and saving."""

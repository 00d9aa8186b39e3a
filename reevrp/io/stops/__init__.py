"""From the cells of an analyst's table to an instance: headings, rows, windows, days and travel."""

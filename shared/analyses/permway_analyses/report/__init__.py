"""A calculation to file: what it holds, as a page to print and as a workbook."""

"""Scenarios from tables: a machine table, a whole workbook, or DataFrames."""

"""Typed records, and the compilation of plain Python functions over them."""

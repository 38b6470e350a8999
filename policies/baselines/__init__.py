"""The rules that OMICP and `lookahead` are measured against."""

"""OMICP (Cao et al. 2023), in the paper's three layers."""

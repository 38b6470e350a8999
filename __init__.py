"""Simulate maintenance and spare-parts policies: see omicp.sim, omicp.policies and omicp.analysis."""

__version__ = "1.2.0"

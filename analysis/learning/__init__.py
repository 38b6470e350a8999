"""Reinforcement learning: any scenario as a Gymnasium environment. It needs the extra `gym`."""

from importlib.util import find_spec

if find_spec("gymnasium") is None:
    raise ImportError('omicp.analysis.learning needs an extra: in the checkout, run pip install ".[gym]"')

from .environment import MaintenanceEnv

__all__ = ["MaintenanceEnv"]

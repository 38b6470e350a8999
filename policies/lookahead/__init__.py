"""`lookahead`: our own policy, which plans PM and orders together to the end of the contract."""

from .self_tuning import lookahead

__all__ = ["lookahead"]

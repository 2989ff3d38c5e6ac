"""A synthetic history, for running a study before AEMO's files are at hand."""

from simulator.builders.stand_in.generate import stand_in_history

__all__ = ["stand_in_history"]

"""Rechecks a finished run from its inputs and outputs alone."""

from simulator.audit.rules import RULES, Violation, audit, violations_table

__all__ = ["RULES", "Violation", "audit", "violations_table"]

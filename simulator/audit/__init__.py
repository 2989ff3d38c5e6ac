"""Rechecks a finished run from its inputs and outputs alone."""

"""Checked tables and history to a System."""

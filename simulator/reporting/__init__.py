"""Figures, HTML and workbooks."""

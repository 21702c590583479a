"""Calls of SciPy's minimize with known answers."""

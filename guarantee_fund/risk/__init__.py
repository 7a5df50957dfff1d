"""Exposure, stress tests, back-tests and trials of the formulas. Nothing here writes to the books."""

"""Backing a market up into one file, and restoring it."""

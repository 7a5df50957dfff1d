"""Contracts, and the one way in which they are captured."""

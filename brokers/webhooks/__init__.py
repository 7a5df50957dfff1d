"""Telling a member's own system of each notice, at an address that staff have approved."""

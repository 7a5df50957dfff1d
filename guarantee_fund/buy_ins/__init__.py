"""Covering a securities deficit, or cancelling it (By-Law 16, 28)."""

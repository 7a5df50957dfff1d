"""The register: who holds what, and every way in which that changes."""

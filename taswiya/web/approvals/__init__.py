"""Proposing and deciding, in the console, the portal and the API."""

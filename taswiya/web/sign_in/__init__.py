"""Signing in, second factors and forgotten passwords, for the console and the portal."""

"""Logs, health and metrics, for whoever watches the servers."""

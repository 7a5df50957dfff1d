"""Webhooks in the console, the portal, the API and the worker."""

"""The pages and API routes that draw on more than one app."""

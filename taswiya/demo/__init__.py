"""A generated market in Amman's shape."""

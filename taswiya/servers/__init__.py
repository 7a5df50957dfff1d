"""The servers that one home runs for itself."""

"""Trade days and netting."""

"""What comes from the Settlement Bank, and what goes to it."""

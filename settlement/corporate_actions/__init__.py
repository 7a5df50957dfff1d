"""Corporate actions, for both the register and the market."""

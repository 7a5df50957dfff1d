"""What members lodge with the Fund, and the claims that keep it at their requirements."""

"""Orders as members and staff see them, and their way from the web to the engine process."""

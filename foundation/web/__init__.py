"""What the console, the portal and the API have in common."""

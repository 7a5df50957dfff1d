"""A member's way in, its standing, and its way out."""

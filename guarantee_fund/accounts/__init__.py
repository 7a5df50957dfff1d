"""The Fund's own accounts (By-Law 20 to 24, 27)."""

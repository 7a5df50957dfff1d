"""Each broker's bank guarantee and cash contribution (By-Law 9 to 12)."""

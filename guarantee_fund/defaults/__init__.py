"""What the Fund pays for a member, and how it gets it back (By-Law 14, 15, 17 to 19, 21)."""

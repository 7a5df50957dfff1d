"""One box that finds a member, an investor, a security, a contract or a notice."""

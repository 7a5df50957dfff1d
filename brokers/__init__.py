"""Members (brokers and custodians) and the people who sign in."""

"""Securities, and the register of investors, accounts and holdings."""

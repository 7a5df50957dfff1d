"""A day's orders from a file, through the engine, to a file of trades. No database is used."""

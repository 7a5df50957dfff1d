"""What the Exchange does to the market, and what it publishes."""

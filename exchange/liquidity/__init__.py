"""Liquidity providers (Qatar 4.1.7 to 4.1.10)."""

"""Trade days, netting, the settlement cycle, the bank, and billing."""

"""FIX 4.4. Sequence numbers and reports commit with the orders that they tell of."""

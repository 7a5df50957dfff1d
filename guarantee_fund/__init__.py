"""The Settlement Guarantee Fund."""

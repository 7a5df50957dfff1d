"""The record of who received each notice, and when."""

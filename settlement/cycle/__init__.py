"""A trade day's way from its contracts to final settlement."""

"""Money, the calendar, dated rules, locks, the audit log, and reading and writing tables."""

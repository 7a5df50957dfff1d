"""Money, the calendar, rules, locks, audit, approvals, the cash ledger, the outbox, and tables."""

"""The hash chain over the audit log and the ledgers."""

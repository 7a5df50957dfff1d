"""The ISO 20022 messages that the system writes."""

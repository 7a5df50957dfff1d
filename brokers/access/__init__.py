"""Who may sign in, and what each role may do. docs/security.md has the rules."""

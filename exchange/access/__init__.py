"""Who may trade: approved traders, sponsored participants, FIX sessions and settlement limits."""

"""Units that a capital reduction is still to take."""

TO_BE_CANCELLED = "SELECT 0, 0, 0::bigint WHERE false"

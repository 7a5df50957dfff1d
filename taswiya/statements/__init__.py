"""A member's statement for any period."""

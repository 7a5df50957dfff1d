"""The tests of an application for listing (Qatar 6.3.1)."""

from decimal import Decimal
from fractions import Fraction

from foundation.messages import Message, Refusal
from foundation.money import plain


def free_float(public: int, subscribed: int, *, usual: Decimal, least: Decimal, by_notice: bool) -> Message:
    """It is compared exactly, and shown rounded down, so a share that falls short never reads as the limit."""
    share, needed = Fraction(100 * public, subscribed), min(least, usual) if by_notice else usual
    working = Message(
        "free_float",
        "{public} of {subscribed} shares are in public hands, which is {share}%. It takes {needed}% (Qatar 6.3.1).",
        public=f"{public:,}",
        subscribed=f"{subscribed:,}",
        share=f"{plain(Decimal(share * 100 // 1).scaleb(-2)):f}",
        needed=f"{plain(needed):f}",
    )
    if share < needed:
        raise Refusal("free_float_too_low", "{cause}", cause=working)
    return working


def check_accounts(years: int, *, needed: int, is_stale: bool, has_half_year: bool) -> None:
    if years < needed:
        raise Refusal(
            "accounts_too_few",
            "It has audited accounts for {years} years, and it takes {needed} (Qatar 6.3.1).",
            years=years,
            needed=needed,
        )
    if is_stale and not has_half_year:
        raise Refusal(
            "half_year_needed", "Its financial year closed so long ago that it needs a half-year report (Qatar 6.3.1)."
        )

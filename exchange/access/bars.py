"""Trading rights that the Exchange has suspended in part: a trader's, one side's, or in some securities."""

from collections import defaultdict
from collections.abc import Iterable

from exchange.access.models import Bar
from foundation.messages import Message

BARRED = Message("rights_suspended", "The Exchange has suspended the right to enter this order (Qatar 2.5.4).")


def bars_in_force() -> dict[int, list[Bar]]:
    """By member."""
    found = defaultdict(list)
    for bar in Bar.objects.filter(lifted_on=None):
        found[bar.member_id].append(bar)
    return dict(found)


def is_barred(bars: Iterable[Bar], trader_id: int | None, side: str, security_id: int | None) -> bool:
    return any(
        bar.trader_id in (None, trader_id)
        and bar.side in ("", side)
        and (not bar.securities or security_id in bar.securities)
        for bar in bars
    )

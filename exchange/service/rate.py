"""Each member may send a second's worth of requests at once, and after that the rule's number a second."""

from foundation.messages import Refusal


class RateLimit:
    """Cancellations are counted apart, so a member that is sending too fast can still withdraw its orders."""

    def __init__(self) -> None:
        self._allowances: dict[tuple[int, bool], tuple[float, float]] = {}

    def check(self, member_id: int, is_cancel: bool, most: int, seconds: float) -> None:
        """`seconds` is a steady clock's reading."""
        left, then = self._allowances.get((member_id, is_cancel)) or (most, seconds)
        if (left := left + (seconds - then) * most) > most:
            left = most
        if left < 1:
            raise Refusal(
                "too_fast",
                "A member may send {most} requests a second. This one was not taken: wait, and send it again.",
                most=f"{most:,}",
            )
        self._allowances[member_id, is_cancel] = left - 1, seconds

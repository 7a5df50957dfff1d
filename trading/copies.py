"""Catching one day's contracts saved again under another date, as a download on a closed day gives."""

from datetime import date

from django.db import connection

from foundation.loads import Job
from foundation.messages import Message

# A few contracts can recur by chance where numbering starts afresh each day.
FEWEST_FOR_REFUSAL = 5

_TWIN = """
    old.security_id = new.security_id AND old.number = new.number
    AND old.buyer_id = new.buyer_id AND old.seller_id = new.seller_id
    AND old.quantity = new.quantity AND old.price = new.price
"""
# One contract is looked up in every other day, so the cost does not depend on the size of those days.
_DAYS_WITH_A_TWIN = f"""
    SELECT day, twin.load_id = %(load)s
    FROM (
        SELECT * FROM trading_contract WHERE trade_date = %(day)s AND load_id = %(load)s
        ORDER BY security_id, number LIMIT 1
    ) new,
    unnest(%(others)s::date[]) day,
    LATERAL (SELECT load_id FROM trading_contract old WHERE old.trade_date = day AND {_TWIN} LIMIT 1) twin
    ORDER BY 2, abs(day - %(day)s) LIMIT 3
"""
_COUNT_TWINS = f"""
    SELECT count(*), count(twin.found)
    FROM trading_contract new LEFT JOIN LATERAL (
        SELECT true AS found FROM trading_contract old WHERE old.trade_date = %(other)s AND {_TWIN} LIMIT 1
    ) twin ON true
    WHERE new.trade_date = %(day)s AND new.load_id = %(load)s
"""


def check_for_copies(job: Job, new_days: dict[date, str], all_days: list[date]) -> None:
    """Refuse a day all of whose contracts in this file stand, number for number, on a day from another file."""
    if job.options.allow_copy:
        return
    warned = False
    for day, name in new_days.items():
        if not (found := _original_of(day, job.load.pk, all_days)):
            continue
        original, count, is_same_file = found
        facts = {"count": f"{count:,}", "date": day, "original": original}
        if count >= FEWEST_FOR_REFUSAL and not is_same_file:
            text = Message(
                "copy_of_day",
                "All {count} contracts of {date} are a copy of those stored for {original}. "
                "If they really were traded again, give --allow-copy.",
                **facts,
            )
            job.findings.error(name, None, text)
        elif not warned:
            warned = True
            job.findings.warn(
                name, Message("like_other_day", "The contracts of {date} are the same as those of {original}.", **facts)
            )


def _original_of(day: date, load_id: int, all_days: list[date]) -> tuple[date, int, bool] | None:
    known: dict[str, date | int] = {"day": day, "load": load_id}
    with connection.cursor() as cursor:
        cursor.execute(_DAYS_WITH_A_TWIN, {**known, "others": [other for other in all_days if other != day]})
        for other, is_same_file in cursor.fetchall():
            cursor.execute(_COUNT_TWINS, {**known, "other": other})
            count, twins = cursor.fetchone()
            if count == twins:
                return other, count, is_same_file
    return None

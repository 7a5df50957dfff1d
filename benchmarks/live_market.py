"""A live market of 20 brokers, for `benchmarks.orders`. Its clock stands in continuous trading on a future day."""

from datetime import date, datetime, time

from brokers.models import Member
from brokers.users import add_user, issue_token, new_password
from exchange.access import sessions, traders
from foundation.audit import Actor
from foundation.loads import load_now
from foundation.market import the_market
from foundation.rules import set_rule
from taswiya.catalogue import LOADERS
from taswiya.timetable import run_until

BY = Actor("operator:benchmark", is_operator=True)


def open_market(day: date, codes: list[str], symbols: list[str]) -> dict[str, tuple[str, str]]:
    """Returns each broker's FIX password and API token."""
    files = {
        "members": ["code,name,kind,admitted_on", *(f"{code},{code},broker,2020-01-01" for code in codes)],
        "securities": ["symbol,name,segment,currency,close", *(f"{each},{each},first,JOD,2" for each in symbols)],
        "holdings": ["member,account,symbol,quantity", *(f"{c},house,{s},100000000" for c in codes for s in symbols)],
    }
    for kind, lines in files.items():
        load_now(kind, LOADERS[kind], f"{kind}.csv", "\n".join(lines).encode(), by=BY, on=day)
    for key, value in (("market.live", "yes"), ("market.orders_a_second", "100000")):
        set_rule(key=key, value=value, since=day, source="Benchmark", by=BY)
    Member.objects.update(settlement_limit=10**12)
    secrets = {}
    for member in Member.objects.all():
        user = add_user(name=member.code, role="member", member=member, password=new_password(), by=BY)
        traders.approve_trader(member, member.code, reference="Benchmark", on=day, by=BY)
        sessions.open_session(member, member.code, traders.find_trader(member, member.code), cancels=False, by=BY)
        secrets[member.code] = sessions.new_password(member.code, by=BY), issue_token(user, label="Benchmark", by=BY)
    run_until(datetime.combine(day, time(11), the_market().zone))
    return secrets

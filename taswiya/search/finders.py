"""Each finder keeps to what its user may see, and costs the same however many contracts are stored."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Q, TextField, Value
from django.db.models.functions import Concat
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from brokers.listings import Link
from brokers.models import User
from brokers.notices import notices_of
from brokers.scope import members_seen_by
from cases.access import cases_seen_by
from cases.web.shown import KINDS as CASE_KINDS
from depository.models import Account, Security
from foundation.bulk import run_sql
from foundation.language import say
from foundation.messages import printable
from foundation.money import plain, scale_of
from foundation.schema import Folded
from foundation.tables.text import code_key, folded, plain_form
from settlement.models import TradeDay

MOST_FOUND, MOST_WORDS, LATEST_DAYS, LATEST_NOTICES = 10, 8, 20, 300

# No index starts with a contract's number, so each day and security is looked up in turn.
_CONTRACTS = """
    SELECT contract.* FROM unnest(%(days)s::date[]) day, depository_security security, LATERAL (
        SELECT trade_date, symbol, number, quantity, price, currency FROM trading_contract
        WHERE (trade_date, security_id, number) = (day, security.id, %(number)s) AND (
            %(member)s::int IS NULL OR %(member)s IN (buyer_id, seller_id, buyer_custodian_id, seller_custodian_id)
        ) OFFSET 0
    ) contract
    WHERE %(symbol)s::text IS NULL OR security.key = %(symbol)s ORDER BY trade_date DESC, symbol LIMIT %(most)s
"""


class Hit(NamedTuple):
    """`key` is its code or number."""

    key: str
    text: str
    link: Link


def _has_all(words: list[str], *texts: str) -> bool:
    within = " ".join(map(folded, texts))
    return all(folded(word) in within for word in words)


def _members(words: list[str], user: User) -> Iterator[Hit]:
    found = [m for m in members_seen_by(user) if _has_all(words, m.code, m.name, m.name_ar, m.iban)]
    for member in sorted(found, key=lambda member: member.key != code_key(words[0])):
        link = Link("", "admin:member", (member.pk,)) if user.is_staff else Link("", "admin:index")
        yield Hit(member.code, member.local_name, link)


def _securities(words: list[str], user: User) -> Iterator[Hit]:
    found = [s for s in Security.objects.all() if _has_all(words, s.symbol, s.name, s.name_ar, s.isin)]
    for security in sorted(found, key=lambda security: security.key != code_key(words[0])):
        link = Link("", "admin:securities", query={"find": security.symbol})
        if user.is_staff:
            link = Link("", "admin:depository_security_change", (security.pk,))
        yield Hit(security.symbol, security.local_name, link)


def _investors(words: list[str], user: User) -> Iterator[Hit]:
    """An investor is shown by each of their accounts."""
    key = code_key(" ".join(words))
    by_name = Q(*(Q(investor__folded_name__contains=Folded(Value(word))) for word in words))
    accounts = Account.objects.filter(member__in=members_seen_by(user)).select_related("member", "investor")
    seen = set()
    for wanted in (Q(investor__key=key), Q(key=key), by_name):
        for account in accounts.filter(wanted).order_by("pk")[: MOST_FOUND + 1]:
            if account.pk not in seen:
                seen.add(account.pk)
                who = f"{account.investor.name} · {account.investor.number}" if account.investor else ""
                yield Hit(str(account), who, Link("", "admin:account", (account.pk,)))


def _contracts(words: list[str], user: User) -> Iterator[Hit]:
    """By its number, with its symbol or its date if they are given."""
    days: Any = TradeDay.objects.order_by("-date").values_list("date", flat=True)[:LATEST_DAYS]
    rest = []
    for word in map(plain_form, words):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", word, re.ASCII):
            with suppress(ValueError):
                days = [date.fromisoformat(word)]
        else:
            rest.append(word)
    symbol = Security.objects.filter(key__in=map(code_key, rest)).values_list("key", flat=True).first()
    numbers = [word for word in rest if len(rest) == 1 or code_key(word) != symbol]
    if len(numbers) == 1 and re.search(r"\d", numbers[0]):
        wanted = {"number": numbers[0].upper().lstrip("0") or "0", "symbol": symbol if len(rest) > 1 else None}
        scope = {"days": list(days), "member": user.member_id, "most": MOST_FOUND + 1}
        for day, name, number, quantity, price, currency in run_sql(_CONTRACTS, wanted | scope):
            text = f"{day} · {quantity:,} {name} × {plain(price, scale_of(currency))} {currency}"
            yield Hit(number, text, Link("", "admin:contracts", query={"date": day, "symbol": name, "find": number}))


def _notices(words: list[str], user: User) -> Iterator[Hit]:
    """Any by its number, and the latest by their subjects in either language."""
    notices, number = notices_of(user.member_id).defer("paragraphs"), plain_form(words[0]).replace(",", "")
    if len(words) == 1 and re.fullmatch(r"\d{1,15}", number, re.ASCII):
        found = list(notices.filter(pk=number))
    else:
        latest, subjects = list(notices.order_by("-id")[:LATEST_NOTICES]), []
        for language in ("en", "ar"):
            with translation.override(language):
                subjects.append([say(notice.subject) for notice in latest])
        found = [n for n, *texts in zip(latest, *subjects, strict=True) if _has_all(words, n.member.code, *texts)]
    for notice in found:
        text = f"{notice.member.code} · {say(notice.subject)}"
        yield Hit(str(notice.pk), text, Link("", "admin:notice", (notice.pk,)))


def _cases(words: list[str], user: User) -> Iterator[Hit]:
    """By its reference or its party."""
    text = Folded(Concat("reference", "party", output_field=TextField()))
    wanted = Q(*(Q(text__contains=Folded(Value(word))) for word in words))
    for case in cases_seen_by(user).alias(text=text).filter(wanted).order_by("-id")[: MOST_FOUND + 1]:
        yield Hit(case.reference, f"{CASE_KINDS[case.kind]} · {case.party}", Link("", "admin:case", (case.pk,)))


KINDS = {
    "member": (_("Members"), _members),
    "security": (_("Securities"), _securities),
    "investor": (_("Investors' accounts"), _investors),
    "contract": (_("Contracts"), _contracts),
    "notice": (_("Notices"), _notices),
    "case": (_("Cases"), _cases),
}


def search(text: str, user: User) -> dict[str, list[Hit]]:
    """Each kind that has any, with one more than is shown if there are more."""
    words = [word for word in printable(" ".join(text[:200].split())).split() if folded(word)][:MOST_WORDS]
    found = {kind: list(islice(find(words, user), MOST_FOUND + 1)) for kind, (_label, find) in KINDS.items() if words}
    return {kind: hits for kind, hits in found.items() if hits}

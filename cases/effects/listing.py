"""What steps do to securities (Qatar 6)."""

from decimal import Decimal
from functools import partial

from django.db import transaction

from brokers.members import the_fund
from brokers.models import Notice
from brokers.notices import send_letter
from cases import requirements
from cases.effects.membership import others_open
from cases.facts import label_of
from cases.fees.issuers import add_issuer, issuer_of
from cases.fees.subscriptions import bill_admission
from cases.files import Act
from cases.models import Issue
from cases.procedures import OPEN
from depository.models import Security
from depository.securities import check_security, security_event, why_not_listed
from exchange.state import is_live
from exchange.supervision import directives
from foundation import audit
from foundation.messages import Message, Refusal
from foundation.money import Money
from foundation.tables.text import code_key
from settlement.corporate_actions import actions
from trading.engine.commands import Status
from trading.rules import rulebook_on

_FOR_SHARES = ("public_units", "audited_years", "year_end")
_ANNOUNCERS: dict[str, type[actions.Announce]] = {
    "dividend": actions.AnnounceDividend,
    "bonus": actions.AnnounceBonus,
    "rights": actions.AnnounceRights,
    "split": actions.AnnounceSplit,
    **dict.fromkeys(("losses", "refund", "treasury"), actions.AnnounceReduction),
}


def _security(act: Act) -> Security:
    assert act.case.security is not None
    return act.case.security


def _check_symbol(act: Act) -> None:
    facts = act.known
    if Security.objects.filter(key=code_key(facts["new_symbol"])).exists():
        raise Refusal("symbol_in_use", "The symbol {symbol} is already in use.", symbol=facts["new_symbol"])
    check_security(Security(), {"isin": ("", facts.get("isin", ""))})


def check_new_security(act: Act) -> None:
    _check_symbol(act)
    symbol = act.stated["new_symbol"]
    if code_key(symbol) in (code_key(other.facts["new_symbol"]) for other in others_open(act)):
        raise Refusal("symbol_in_use", "The symbol {symbol} is already in use.", symbol=symbol)
    check_figures(act)


def check_figures(act: Act) -> None:
    facts = act.known
    for name in _FOR_SHARES if facts["security_class"] == "shares" else ():
        if name not in facts:
            raise Refusal("figure_needed", "Shares need “{label}” (Qatar 6.3.1).", label=label_of(name))
    if int(facts.get("public_units", 0)) > int(facts["units"]):
        raise Refusal("more_than_issued", "More shares are in public hands than have been issued.")
    if "year_end" in facts and act.day("year_end") > act.today:
        raise Refusal("date_is_ahead", "{date} is in the future.", date=facts["year_end"])


def _test(act: Act, *, is_final: bool) -> Message | None:
    """The age of the accounts counts on the first day of trading, once that is known."""
    facts, terms, rule = act.known, act.facts, partial(act.file.clock.rules.value, on=act.today)
    if facts["security_class"] == "bonds":
        home, nominal = act.file.clock.market.currency, int(facts["units"]) * Decimal(facts["price"])
        least = Money(rule("listing.least_bonds"), home)
        if (
            least.amount
            and nominal * (1 if facts["currency"] == home else rule(f"rate.{facts['currency']}")) < least.amount
        ):
            raise Refusal("issue_too_small", "An issue of bonds must be at least {least} (Qatar 6.4.2).", least=least)
    if facts["security_class"] != "shares":
        return None
    working = requirements.free_float(
        int(facts["public_units"]),
        int(facts["units"]),
        usual=rule("listing.free_float"),
        least=rule("listing.least_float"),
        by_notice="lower_float" in terms,
    )
    if "exemption" not in terms:
        day = act.day("effective_on") if is_final else act.today
        requirements.check_accounts(
            int(facts["audited_years"]),
            needed=rule("listing.audited_years"),
            is_stale=day > act.after("cases.accounts_age", act.day("year_end")),
            has_half_year="half_year" in facts,
        )
    return working


def check_requirements(act: Act) -> None:
    if working := _test(act, is_final=False):
        act.notes.append(working)


def _check_trading_day(act: Act) -> None:
    day = act.day("effective_on")
    if day <= act.today or not act.file.clock.rules.calendar.is_business_day(day):
        raise Refusal("not_a_trading_day", "It must take effect on a trading day after {today}.", today=act.today)


def _check_segment(act: Act, segment: str) -> None:
    if is_live() and segment not in rulebook_on(act.day("effective_on"), act.file.clock.rules).segments:
        raise Refusal("unknown_segment", "The trading rulebook has no segment {name}.", name=segment)


def register_security(act: Act) -> None:
    """It is in the register from now, so that its holdings can be loaded. It trades from its first day."""
    facts, day = act.known, act.day("effective_on")
    _check_trading_day(act)
    if (validity := act.file.due(act.file.kind.deadlines["validity"])) and day > validity.day:
        raise Refusal("out_of_time", "It is too late for “{step}”. {due}", step=day, due=validity.in_words)
    if act.file.latest("accept", "appeal_upheld") == act.file.latest("accept"):
        _test(act, is_final=True)
    _check_symbol(act)
    _check_segment(act, facts["segment"])
    names = {name: facts.get(name, "") for name in ("name", "name_ar")}
    sibling = Security.objects.filter(symbol=facts.get("same_issuer")).first()
    issuer = issuer_of(sibling) or add_issuer(facts["new_symbol"], email=facts["email"], **names)
    terms = {name: facts.get(name, "") for name in ("isin", "segment", "currency")}
    act.case.security = security = Security.objects.create(
        symbol=facts["new_symbol"], close=Decimal(facts["price"]), listed_on=day, **names, **terms
    )
    Issue.objects.create(security=security, issuer=issuer)
    audit.record(security_event(security, True), by=act.by)


def _is_traded_here(security: Security) -> bool:
    return bool(is_live() and security.segment and security.close)


def _ask_the_market(act: Act, request: Message) -> None:
    """Where orders are matched elsewhere."""
    subject = Message("case.to_market", "{headline}: {name}", headline=act.step.happened, name=_security(act))
    send_letter(the_fund().pk, subject, request, to=Notice.Recipient.MARKET)


def admit_security(act: Act) -> None:
    """The engine floats its price as it lists it, so no order can come between the two."""
    security = _security(act)
    _check_segment(act, security.segment)
    if not is_live():
        _ask_the_market(act, Message("open_floated", "Please open it for trading, with its price floated."))
    bill_admission(security, act.file.clock, by=act.by)


def check_listed(act: Act) -> None:
    security = _security(act)
    if security.delisted_on and (cause := why_not_listed(security, act.today)):
        raise Refusal.of(cause)


def check_issue_date(act: Act) -> None:
    if act.today > (last := act.after("cases.further_issue", act.day("issued_on"))):
        raise Refusal("out_of_time", "A further issue had to be applied for by {date} (Qatar 6.7.2).", date=last)


def _set_status(act: Act, status: Status, request: Message) -> None:
    security = _security(act)
    if not _is_traded_here(security):
        _ask_the_market(act, request)
    elif not security.delisted_on:
        directives.set_status(security, status, takes_orders=False, until=None, reason=act.grounds, by=act.by)


def _mark(act: Act, **dates: object) -> None:
    Security.objects.filter(pk=_security(act).pk).update(**dates)
    _security(act).refresh_from_db()


def suspend_security(act: Act) -> None:
    security = _security(act)
    if cause := why_not_listed(security, act.today):
        raise Refusal.of(cause)
    if security.suspended_on:
        raise Refusal("already_suspended", "{symbol} is already suspended by another case.", symbol=security)
    _set_status(act, "suspended", Message("stop_security", "Please stop trading in it."))
    _mark(act, suspended_on=act.today)


def resume_security(act: Act) -> None:
    _mark(act, suspended_on=None)
    _set_status(act, "traded", Message("resume_security", "It may be traded again."))


def _check_notice(act: Act, name: str) -> None:
    if act.known["cause"] == "issuer" and act.day(name) < (
        first := act.after("cases.delisting_notice", act.case.opened_on)
    ):
        raise Refusal(
            "too_early", "At the issuer's request, a listing ends on {date} at the earliest (Qatar 6.6.5).", date=first
        )


def check_cause(act: Act) -> None:
    _check_notice(act, "proposed_on")
    since = _security(act).suspended_on
    if act.stated["cause"] == "suspension" and not (since and act.today > act.after("cases.long_suspension", since)):
        raise Refusal(
            "too_early",
            "{symbol} has not been suspended for more than {period} (Qatar 6.6.3).",
            symbol=_security(act),
            period=act.file.period("cases.long_suspension").in_words,
        )
    for other in others_open(act):
        if other.case.security == act.case.security:
            raise Refusal("already_open", "Case {reference} is already open for the same.", reference=other.case)


def check_cancellation_date(act: Act) -> None:
    _check_trading_day(act)
    _check_notice(act, "effective_on")


def delist(act: Act) -> None:
    """The engine withdraws its orders and lists it no more. Its holdings stay, and its contracts settle."""
    _mark(act, delisted_on=act.today)
    if not is_live():
        _ask_the_market(act, Message("stop_security", "Please stop trading in it."))


def relist(act: Act) -> None:
    if act.file.latest("take_effect"):
        _mark(act, delisted_on=None)
        if not is_live():
            _ask_the_market(act, Message("resume_security", "It may be traded again."))


def _announce(act: Act) -> Message | None:
    """By the depository's own form, so the terms meet the same checks however they come."""
    facts = act.facts
    announcer = _ANNOUNCERS.get(facts["action"])
    terms = {name: facts[name] for name in act.file.kind.steps[OPEN].may_ask if name in facts}
    for name in sorted(terms.keys() - (announcer.base_fields if announcer else {"ex_date"})):
        raise Refusal("wrong_terms", "“{label}” does not fit this kind of action.", label=label_of(name))
    if announcer is None:
        return None
    form = announcer(terms | {"symbol": facts["symbol"], "kind": facts["action"], "reference": act.grounds})
    for name in (name for name, field in form.fields.items() if field.required and name not in form.data):
        raise Refusal("wrong_terms", "This kind of action needs “{label}”.", label=label_of(name))
    if not form.is_valid():
        raise Refusal("bad_arguments", "{cause}", cause=" ".join(str(e) for each in form.errors.values() for e in each))
    return form.perform(on=act.today, by=act.by)


def check_action_notice(act: Act) -> None:
    if act.day("announce_on") < (first := act.after("cases.action_notice", act.today)):
        raise Refusal(
            "out_of_time",
            "The Exchange must hear {period} before the announcement, which can be on {date} at the earliest "
            "(Qatar 6.7.3).",
            period=act.file.period("cases.action_notice").in_words,
            date=first,
        )
    if "ex_date" in act.stated and act.day("ex_date") <= act.day("announce_on"):
        raise Refusal("bad_ex_date", "The ex-date must come after the announcement.")
    with transaction.atomic():
        _announce(act)
        transaction.set_rollback(True)


def announce_action(act: Act) -> None:
    if done := _announce(act):
        act.notes.append(done)


EFFECTS = (
    *(check_new_security, check_figures, check_requirements, register_security, admit_security, check_listed),
    *(check_issue_date, suspend_security, resume_security, check_cause, check_cancellation_date, delist, relist),
    *(check_action_notice, announce_action),
)

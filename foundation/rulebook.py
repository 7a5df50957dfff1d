"""What each rule means, and the TOML files that seed a market's rules."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from foundation.calendar import EARLIEST, WEEKDAYS
from foundation.messages import Refusal, translatable
from foundation.money import SCALES, Money, scale_of
from foundation.periods import Period
from foundation.toml_files import checked_fields, find_rulebook, read_toml, unusable

BUILT_IN = Path(__file__).parent / "rulebooks"
DEFAULTS = BUILT_IN / "amman.toml"
EMAIL_ADDRESS = r"[\w'+-]+(\.[\w'+-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+"


def _matching(pattern: str, text: str) -> str:
    if not re.fullmatch(pattern, text, re.ASCII):
        raise ValueError(text)
    return text


def _items(text: str) -> list[str]:
    return [item.strip().lower() for item in text.split(",")]


def _count(text: str) -> int:
    return int(_matching(r"[1-9]\d?", text))


def _large_count(text: str) -> int:
    return int(_matching(r"[1-9]\d{0,5}", text))


def _trading_rulebook(text: str) -> str:
    return _matching("amman|amman-classic|qatar", text)


def _amount(text: str) -> Decimal:
    return Decimal(_matching(r"\d{1,15}(\.\d{1,9})?", text))


def _positive(text: str) -> Decimal:
    if not (value := _amount(text)):
        raise ValueError(text)
    return value


def _weekend(text: str) -> frozenset[int]:
    days = frozenset(WEEKDAYS.index(name) for name in _items(text))
    if len(days) == len(WEEKDAYS):
        raise ValueError(text)
    return days


def _days_of_year(text: str) -> frozenset[tuple[int, int]]:
    # 2001 has no 29 February, which would fall due only one year in four.
    days = [date.fromisoformat("2001-" + _matching(r"\d\d-\d\d", item)) for item in _items(text)]
    return frozenset((day.month, day.day) for day in days)


def _hour(text: str) -> time:
    return time.fromisoformat(_matching(r"\d\d:\d\d", text))


def _average(text: str) -> str:
    return _matching("paying_days|trading_days", text)


def _yes_or_no(text: str) -> bool:
    return _matching("yes|no", text) == "yes"


def _counts(text: str) -> frozenset[int]:
    return frozenset(map(_count, _items(text)))


def _count_or_none(text: str) -> int:
    return 0 if text == "0" else _count(text)


def _ratio(text: str) -> Decimal:
    return Decimal(_matching(r"[1-9]\d\d(\.\d{1,9})?", text))


def _day_of_year(text: str) -> tuple[int, int]:
    [day] = _days_of_year(text)
    return day


def _sharing(text: str) -> str:
    return _matching("year_end|daily_average", text)


def _address(text: str) -> str:
    return "" if text == "none" else _matching(EMAIL_ADDRESS, text)


def _percentage(text: str) -> Decimal:
    if (value := _amount(text)) > 100:
        raise ValueError(text)
    return value


def _percentile(text: str) -> Decimal:
    if not (value := _percentage(text)):
        raise ValueError(text)
    return value


def _levels(text: str) -> frozenset[int]:
    return frozenset(map(_large_count, _items(text)))


def _multiple(text: str) -> Decimal:
    return _positive(_matching(r"\d{1,4}(\.\d{1,4})?", text))


def _or_none(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: None if text == "none" else parse(text)


@dataclass(frozen=True)
class Definition:
    """A rulebook may leave out a rule that `has_default`, and then gets Amman's value, marked as assumed."""

    label: str
    parse: Callable[[str], Any]
    example: str
    is_money: bool = False
    has_default: bool = False


def _optional(label: str, parse: Callable[[str], Any], example: str, *, is_money: bool = False) -> Definition:
    return Definition(label, parse, example, is_money, has_default=True)


DEFINITIONS = {
    "calendar.weekend": Definition(translatable("Weekend"), _weekend, "friday, saturday"),
    "settlement.period": Definition(translatable("Settlement period S, in business days"), _count, "2"),
    "settlement.resale": _optional(translatable("Purchases may be sold before they settle"), _yes_or_no, "yes | no"),
    "custody.silence_accepts": _optional(translatable("A custodian's silence accepts"), _yes_or_no, "yes | no"),
    "timetable.close": _optional(translatable("Hour at which the trade day closes"), _hour, "15:00"),
    "timetable.final_nets": _optional(translatable("Custodians' deadline and final nets, on T+1"), _hour, "14:00"),
    "timetable.cut_off": _optional(translatable("Cut-off for cash and securities"), _hour, "10:00"),
    "timetable.award": _optional(translatable("Hour at which buy-ins are awarded"), _hour, "14:00"),
    "timetable.end_of_day": Definition(translatable("Hour of the daily jobs"), _hour, "17:00"),
    "requirement.average": Definition(
        translatable("Days that A and X average over"), _average, "paying_days | trading_days"
    ),
    "requirement.rounding": Definition(translatable("Requirements round up to"), _positive, "1000", is_money=True),
    "requirement.percentile": _optional(
        translatable("Percentile in the place of the mean"), _or_none(_percentile), "95 | none"
    ),
    "requirement.period": _optional(
        translatable("S in the formulas, if not the settlement period"), _or_none(_count), "3 | none"
    ),
    "guarantee.minimum": Definition(translatable("Minimum bank guarantee"), _amount, "50000", is_money=True),
    "guarantee.months": Definition(translatable("Months in the guarantee's window"), _count, "12"),
    "guarantee.dates": Definition(translatable("Guarantees are recalculated as of"), _days_of_year, "11-30"),
    "cash.minimum": Definition(translatable("Minimum cash contribution"), _amount, "25000", is_money=True),
    "cash.months": Definition(translatable("Months in the cash contribution's window"), _count, "3"),
    "cash.dates": Definition(translatable("Cash contributions are recalculated as of"), _days_of_year, "03-31, 06-30"),
    "fees.shares.center": _optional(translatable("Center's fee on shares, % a side"), _percentage, "0.04"),
    "fees.shares.exchange": _optional(translatable("Exchange's fee on shares, % a side"), _percentage, "0.05"),
    "fees.shares.commission": _optional(translatable("Commission's fee on shares, % a side"), _percentage, "0.05"),
    "fees.bonds.center": _optional(translatable("Center's fee on bonds, % a side"), _percentage, "0.01"),
    "fees.bonds.exchange": _optional(translatable("Exchange's fee on bonds, % a side"), _percentage, "0.01"),
    "fees.bonds.commission": _optional(translatable("Commission's fee on bonds, % a side"), _percentage, "0.01"),
    "fees.days_to_pay": _optional(translatable("Business days to pay an invoice"), _count, "10"),
    "fees.association": _optional(translatable("Association fee"), _amount, "250", is_money=True),
    "fees.subscription": _optional(translatable("Annual subscription"), _amount, "350", is_money=True),
    "fees.subscription_dates": _optional(translatable("The subscription is billed on"), _day_of_year, "01-01"),
    "claim.cash_days": _optional(translatable("Business days to meet a claim for cash"), _count, "3"),
    "claim.guarantee_days": _optional(translatable("Business days to meet a claim for a guarantee"), _count, "10"),
    "claim.received_when_open": _optional(
        translatable("A claim posted on a closed day is received on the next business day"), _yes_or_no, "yes | no"
    ),
    "claim.reminder_days": _optional(
        translatable("Reminders, in business days before a claim is due"), _counts, "3, 1"
    ),
    "refund.days": _optional(translatable("Business days to pay a refund"), _count, "3"),
    "collateral.warning_days": _optional(
        translatable("Warnings, in days before a guarantee expires"), _counts, "30, 10"
    ),
    "default.possession": _optional(translatable("Securities taken, as % of the excess"), _ratio, "120"),
    "default.calls_whole": _optional(
        translatable("A guarantee is called for all of its amount"), _yes_or_no, "yes | no"
    ),
    "default.bank_days": _optional(translatable("Business days for a bank to pay a call"), _count, "3"),
    "default.lien_when_short": _optional(
        translatable("A lien makes up for securities that cannot be taken"), _yes_or_no, "yes | no"
    ),
    "default.repay_days": _optional(translatable("Business days to repay the cost of a deficit"), _count, "3"),
    "delay.rate": _optional(translatable("Delay charge, % a day"), _percentage, "1"),
    "delay.cap": _optional(translatable("Most delay charge, % of the amount paid"), _percentage, "50"),
    "delay.on_whole": _optional(translatable("The delay charge ignores part repayments"), _yes_or_no, "yes | no"),
    "delay.business_days": _optional(
        translatable("The delay charge counts only business days"), _yes_or_no, "yes | no"
    ),
    "delay.days_to_pay": _optional(translatable("Business days to pay a delay charge"), _count, "3"),
    "deficit.cure_days": _optional(
        translatable("Business days to cure a deficit after its cut-off"), _count_or_none, "0"
    ),
    "deficit.buy_in_days": _optional(translatable("Business days before a deficit may be cancelled"), _count, "5"),
    "compensation.rate": _optional(translatable("A buyer's compensation, % of market value"), _percentage, "1"),
    "compensation.most": _optional(translatable("Most compensation for a buyer"), _amount, "25000", is_money=True),
    "fund.shared_by": _optional(
        translatable("Revenue is shared by contributions at"), _sharing, "year_end | daily_average"
    ),
    "fund.year_closes": _optional(translatable("The Fund's year is closed on"), _day_of_year, "12-31 | 01-15"),
    "fund.report_months": _optional(translatable("Months to submit the annual report"), _count, "3"),
    "exit.days": _optional(translatable("Days before a former member's collateral returns"), _count, "30"),
    "risk.alert_levels": _optional(translatable("Exposure alerts, in % of collateral"), _levels, "80, 100, 150"),
    "risk.price_fall": _optional(translatable("Fall in prices in the stress test, %"), _percentage, "30"),
    "risk.limit_multiple": _optional(
        translatable("Settlement limit, as a multiple of collateral"), _or_none(_multiple), "2.5 | none"
    ),
    "risk.advance_share": _optional(
        translatable("A net above this % of collateral is paid on T+1"), _or_none(_amount), "50 | none"
    ),
    "market.live": _optional(translatable("Orders are matched here"), _yes_or_no, "yes | no"),
    "market.rulebook": _optional(translatable("Trading rulebook"), _trading_rulebook, "amman | amman-classic | qatar"),
    "market.orders_a_second": _optional(translatable("Most orders a second from one member"), _large_count, "200"),
    "margin.initial": _optional(translatable("Least initial margin, %"), _percentage, "60"),
    "margin.maintenance": _optional(translatable("Least maintenance margin, %"), _percentage, "30"),
    "cases.admission_decision": _optional(translatable("Time to decide on a membership"), Period.parse, "30 days"),
    "cases.signing": _optional(translatable("Time to sign the membership agreement"), Period.parse, "15 days"),
    "cases.reconsideration": _optional(translatable("Time to ask for reconsideration"), Period.parse, "15 days"),
    "cases.final_decision": _optional(translatable("Time to reconsider a rejection"), Period.parse, "7 days"),
    "cases.resignation": _optional(translatable("Notice of a resignation"), Period.parse, "30 days"),
    "cases.suspension": _optional(translatable("Longest suspension without the Authority"), Period.parse, "3 days"),
    "cases.accounts_age": _optional(
        translatable("Age at which accounts need a half-year report"), Period.parse, "9 months"
    ),
    "cases.listing_decision": _optional(translatable("Time to decide on a listing"), Period.parse, "30 days"),
    "cases.listing_validity": _optional(
        translatable("An admission to trading stays valid for"), Period.parse, "120 days"
    ),
    "cases.refusal_notice": _optional(translatable("Time to notify a refused listing"), Period.parse, "5 days"),
    "cases.long_suspension": _optional(
        translatable("Suspension after which a listing may be cancelled"), Period.parse, "6 months"
    ),
    "cases.delisting_notice": _optional(
        translatable("An issuer's notice to cancel its listing"), Period.parse, "20 days"
    ),
    "cases.further_issue": _optional(translatable("Time to apply for a further issue"), Period.parse, "90 days"),
    "cases.action_notice": _optional(
        translatable("Notice before a corporate action is announced"), Period.parse, "2 trading days"
    ),
    "cases.sanction": _optional(translatable("Longest suspension as a sanction"), Period.parse, "6 months"),
    "cases.sanction_appeal": _optional(translatable("Time to appeal against a sanction"), Period.parse, "21 days"),
    "cases.complaint_window": _optional(translatable("Time to complain"), Period.parse, "30 days"),
    "cases.complaint_decision": _optional(translatable("Time to decide a complaint"), Period.parse, "30 trading days"),
    "cases.complaint_notice": _optional(
        translatable("Time to notify the decision on a complaint"), Period.parse, "7 days"
    ),
    "cases.complaint_appeal": _optional(translatable("Time to appeal on a complaint"), Period.parse, "15 days"),
    "cases.appeal": _optional(translatable("Time for any other appeal"), Period.parse, "30 days"),
    "listing.free_float": _optional(translatable("Shares in public hands, %"), _percentage, "20"),
    "listing.least_float": _optional(translatable("Least share in public hands by notice, %"), _percentage, "5"),
    "listing.audited_years": _optional(translatable("Years of audited accounts for a listing"), _count, "3"),
    "listing.least_bonds": _optional(translatable("Least issue of corporate bonds"), _amount, "1000", is_money=True),
    "fees.exchange_member": _optional(
        translatable("A broker's annual subscription to the Exchange"), _amount, "1000", is_money=True
    ),
    "fees.exchange_issuer": _optional(
        translatable("An issuer's annual subscription, for each security"), _amount, "1000", is_money=True
    ),
    "fees.listing": _optional(translatable("Fee for admission to trading"), _amount, "1000", is_money=True),
    "fees.off_market": _optional(translatable("Commission on a transfer outside the market, %"), _percentage, "0.1"),
    "mail.commission": _optional(translatable("The Commission's email address"), _address, "name@example.org | none"),
    "mail.market": _optional(translatable("The Market's email address"), _address, "name@example.org | none"),
}
# By-Law 13 keeps the formulas and their method for the Board.
BOARDS_RULES = tuple(key for key in DEFINITIONS if key.startswith(("requirement.", "guarantee.", "cash.")))
RATE = Definition(translatable("Value of one unit in the market's currency"), _positive, "0.709")


def definition_of(key: str) -> Definition:
    if key in DEFINITIONS:
        return DEFINITIONS[key]
    if key.startswith("rate.") and key.removeprefix("rate.") in SCALES:
        return RATE
    raise Refusal(
        "unknown_rule",
        "There is no rule {key}. The rules are: {known}.",
        key=key,
        known=", ".join([*DEFINITIONS, "rate.USD"]),
    )


def check_value(key: str, text: str, currency: str) -> None:
    definition = definition_of(key)
    try:
        value = definition.parse(text)
    except ValueError:
        raise Refusal(
            "bad_rule_value",
            "“{value}” is not a value for {key}. Write it like this: {example}",
            value=text,
            key=key,
            example=definition.example,
        ) from None
    if definition.is_money:
        Money(value, currency)


def with_currency(key: str, text: str, currency: str) -> Money | str:
    """A checked value as a sentence gives it. Only an amount has a currency."""
    return Money(Decimal(text), currency) if definition_of(key).is_money else text


@dataclass(frozen=True)
class Seed:
    key: str
    value: str
    since: date
    source: str
    assumed: bool


@dataclass(frozen=True)
class Rulebook:
    name: str
    currency: str
    time_zone: str
    country: str
    segments: list[str]
    seeds: list[Seed]


def read_rulebook(name_or_file: str) -> Rulebook:
    """Read a built-in rulebook by its name, or any other by its path."""
    path = find_rulebook(name_or_file, BUILT_IN)
    return read_toml(path, lambda data: _rulebook(data, [] if path == DEFAULTS else default_seeds()))


def default_seeds() -> list[Seed]:
    seeds = read_rulebook(str(DEFAULTS)).seeds
    return [replace(seed, assumed=True) for seed in seeds if definition_of(seed.key).has_default]


def _seed(key: str, entry: object, currency: str) -> Seed:
    fields = checked_fields(entry, key, {"value": object, "source": str}, {"since": date, "assumed": bool})
    if isinstance(fields["value"], float):
        raise Refusal("inexact_rule", "Put the value of {key} in quotes, so that it stays exact.", key=key)
    value = str(fields["value"]).strip()
    check_value(key, value, currency)
    return Seed(key, value, fields.get("since", EARLIEST), fields["source"], fields.get("assumed", False))


def _rulebook(data: dict[str, Any], defaults: list[Seed]) -> Rulebook:
    checked_fields(data, "TOML", {"market": dict, "rules": dict}, {})
    texts: dict[str, type] = dict.fromkeys(("name", "currency", "time_zone", "country"), str)
    market = checked_fields(data["market"], "[market]", {**texts, "segments": list}, {})
    scale_of(market["currency"])
    usable = {
        "name": market["name"].isprintable() and market["name"].strip(),
        "time_zone": market["time_zone"] in available_timezones(),
        "country": re.fullmatch("[A-Z]{2}", market["country"]),
        "segments": market["segments"]
        and all(isinstance(name, str) and re.fullmatch("[a-z0-9_]{1,32}", name) for name in market["segments"]),
    }
    for name, is_usable in usable.items():
        if not is_usable:
            raise unusable("[market]", name, market[name])
    seeds = [
        _seed(key, entry, market["currency"])
        for key, entries in data["rules"].items()
        for entry in (entries if isinstance(entries, list) else [entries])
    ]
    undated = {seed.key for seed in seeds if seed.since == EARLIEST}
    seeds += [seed for seed in defaults if seed.key not in undated]
    if missing := DEFINITIONS.keys() - {seed.key for seed in seeds if seed.since == EARLIEST}:
        raise Refusal(
            "missing_rules", "These rules need a value with no date: {keys}.", keys=", ".join(sorted(missing))
        )
    return Rulebook(**market, seeds=seeds)

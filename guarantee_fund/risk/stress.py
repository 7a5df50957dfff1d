"""Running the stress test, keeping each day's, and the scenarios that staff add."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q

from brokers.models import Member
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, joined, listing
from foundation.moments import one_moment
from foundation.money import plain
from foundation.tables.text import code_key, tidy
from guarantee_fund.collateral.cover import guarantees_on
from guarantee_fund.models import Liquidation
from guarantee_fund.risk.exposure import note_alerts
from guarantee_fund.risk.layers import Shock, same_bank
from guarantee_fund.risk.models import ExposureAlert, StaffScenario, StressRun
from guarantee_fund.risk.pictures import picture_now, picture_on, replayed, worst_day
from guarantee_fund.risk.scenarios import BUILT_IN, Outcome, Picture, Scenario, built_in, play
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay
from settlement.trade_days import closed_days

HEADLINE = "largest_two_fall"
MOST_SCALE = 10_000


def headlines(outcomes: Sequence[Outcome]) -> tuple[Outcome, Outcome]:
    """The tests of liquidity and of credit. The largest payers are often not those furthest beyond their collateral."""
    by_name = {each.name: each for each in outcomes}
    return by_name["largest_payers"], by_name[HEADLINE]


def stress(picture: Picture, clock: Clock) -> list[Outcome]:
    fall = plain(clock.rules.value("risk.price_fall", picture.on))
    added = StaffScenario.objects.filter(Q(retired_on=None) | Q(retired_on__gt=picture.on), added_on__lte=picture.on)
    scenarios = [*built_in(picture, fall, worst_day(picture, clock)), *map(_as_scenario, added)]
    past = {day: replayed(day, picture, clock) for day in {each.day for each in scenarios} if day}
    return [play(each, past[each.day] if each.day else picture) for each in scenarios]


def _as_scenario(added: StaffScenario) -> Scenario:
    title, shock = Message("own", "{name}", name=added.name), Shock(added.fall, added.bank or None, added.scale)
    return Scenario(added.name, title, shock, added.largest, tuple(added.members), day=added.day)


def outcomes_on(on: date | None, clock: Clock) -> list[Outcome]:
    """As things stand, or for a past date, the test that ran that day. If none ran, it is worked out from the nets."""
    with one_moment():
        if on is None or on >= clock.today:
            return stress(picture_now(clock), clock)
        if run := StressRun.objects.filter(date=on).first():
            return list(map(Outcome.from_json, run.outcomes))
        return stress(picture_on(on, clock), clock)


@transaction.atomic
def run_daily(day: date, *, by: Actor) -> list[Message]:
    """A day on which nothing is unsettled keeps no result. Nor does one that the present has left behind."""
    lock(Lock.RECORDS)
    clock = Clock()
    is_idle = not TradeDay.objects.filter(status__in=TradeDay.UNSETTLED).exists() or Liquidation.objects.exists()
    if is_idle and not ExposureAlert.objects.filter(cleared_at=None).exists():
        return []
    note_alerts(picture := picture_now(clock), clock)
    if day == clock.today and not is_idle:
        outcomes = stress(picture, clock)
        payers, headline = headlines(outcomes)
        StressRun.objects.create(
            date=day,
            fund_cash=picture.fund_cash,
            exposure=payers.total.exposure,
            shortfall=headline.total.shortfall,
            loss=headline.total.loss,
            fewest_for_cash=headline.fewest_for_cash,
            outcomes=[each.to_json() for each in outcomes],
        )
    return []


def _check_shock(fall: Decimal, scale: Decimal) -> None:
    if not 0 <= fall <= 100:
        raise Refusal("impossible_fall", "Prices can fall by 0% to 100%, not by {fall}%.", fall=f"{fall:f}")
    if not 0 < scale <= MOST_SCALE:
        raise Refusal(
            "impossible_scale",
            "Obligations must be above 0% and at most {most}% of the real ones.",
            most=f"{MOST_SCALE:,}",
        )


def _defaulters(codes: Sequence[str], largest: int | None, bank: str, on: date) -> list[int]:
    members = {member.key: member.pk for member in Member.objects.filter(terminated_on=None)}
    if codes and largest is not None:
        raise Refusal("defaulters_twice", "Name the members that default, or give a number of the largest, not both.")
    if not codes and largest is None and not bank:
        raise Refusal("nobody_defaults", "Say who defaults: some members, a number of the largest, or a bank.")
    if largest is not None and not 0 < largest <= len(members):
        raise Refusal(
            "impossible_count", "From 1 to {most} members can default, not {count}.", most=len(members), count=largest
        )
    if unknown := [code for code in codes if code_key(code) not in members]:
        raise Refusal("unknown_defaulter", "These are not members: {codes}", codes=listing(unknown))
    banks = sorted(set(guarantees_on(on).exclude(bank="").values_list("bank", flat=True)))
    if bank and not any(same_bank(each, bank) for each in banks):
        raise Refusal(
            "unknown_bank",
            "No guarantee in force is from {bank}. The banks are: {banks}",
            bank=bank,
            banks=listing(banks) or "–",
        )
    return sorted({members[code_key(code)] for code in codes})


@transaction.atomic
def add_scenario(
    *,
    name: str,
    members: Sequence[str],
    largest: int | None,
    fall: Decimal,
    scale: Decimal,
    bank: str,
    day: date | None,
    on: date,
    by: Actor,
) -> Message:
    lock(Lock.RECORDS)
    name = tidy(name)
    if name.casefold() in BUILT_IN or StaffScenario.objects.filter(name__iexact=name, retired_on=None).exists():
        raise Refusal("scenario_exists", "There is already a scenario named {name}.", name=name)
    _check_shock(fall, scale)
    ids = _defaulters(members, largest, bank, on)
    if day and (day > on or not closed_days().filter(date=day).exists()):
        raise Refusal("no_such_day", "{date} is not a past trade day that has nets.", date=day)
    shock = {"fall": fall, "scale": scale, "bank": bank, "day": day}
    StaffScenario.objects.create(name=name, largest=largest or 0, members=ids, added_on=on, added_by=by.name, **shock)
    added = Message("scenario.added", "The stress test now has the scenario {name}", name=name)
    audit.record(added, by=by)
    return added


@transaction.atomic
def retire_scenario(name: str, *, on: date, by: Actor) -> Message:
    """The days on which it ran keep its results."""
    if not StaffScenario.objects.filter(name__iexact=tidy(name), retired_on=None).update(retired_on=on):
        raise Refusal("unknown_scenario", "Staff have added no scenario named {name}.", name=name)
    retired = Message("scenario.retired", "The stress test no longer has the scenario {name}", name=name)
    audit.record(retired, by=by)
    return retired


def in_words(scenario: StaffScenario, codes: dict[int, str]) -> Message:
    if scenario.members:
        who = listing((codes[pk] for pk in scenario.members), most=100)
        parts = [Message("named", "These default: {codes}.", codes=who)]
    elif scenario.largest:
        parts = [Message("largest", "The largest {count} default.", count=scenario.largest)]
    else:
        parts = [Message("backed", "All whom the bank guarantees default.")]
    if scenario.bank:
        parts.append(Message("bank", "{bank} pays no call.", bank=scenario.bank))
    if scenario.day:
        parts.append(Message("day", "The nets are those of {date}.", date=scenario.day))
    if scenario.scale != 100:
        parts.append(Message("scale", "Obligations are {scale}% of the real ones.", scale=f"{plain(scenario.scale):f}"))
    if scenario.fall:
        parts.append(Message("fall", "Prices fall {fall}%.", fall=f"{plain(scenario.fall):f}"))
    return joined(parts)

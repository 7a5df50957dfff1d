"""Whatever members do, the Fund's promises hold after every step.

TASWIYA_SEEDS=100-124 plays those markets as well, and TASWIYA_SEEDS=107 one of them. A failure gives its seed and
its story so far.
"""

import os
from collections import Counter
from decimal import Decimal

import pytest
from django.apps import apps
from django.db import connection, transaction
from django.db.models import F, Sum

from foundation.bulk import run_sql
from foundation.models import CashEntry
from guarantee_fund.buy_ins.models import BuyIn, Cancellation, Offer
from guarantee_fund.defaults.models import Default, Movement, Seizure
from settlement.models import Adjustment, HeldSale, Part, Position
from tests.random_market import SOUND, RandomMarket
from tests.tally import FUND, RATES

SEEDS = (4, 10)
# Each member's amount in a transfer of dollars is rounded to the fils.
ROUNDING = Decimal("0.0025")
MEMBERS_ACCOUNTS = ("member", "withheld", "contribution", "defaults", "recoveries", "delay_charges")
# These record that something was tried, and not what came of it.
LOGS = {"foundation_auditentry", "foundation_load"}

DONE_BY_MEMBERS = {
    "a member pays nothing",
    "a member pays part",
    "a member pays late",
    "a payment for settlement is reversed",
    "a payment for default is reversed",
    "the Fund lacks cash",
    "a day is held overnight",
    "a bank pays a call",
    "a bank leaves a call unpaid",
    "a default is repaid in part",
    "costs are charged",
    "a short seller brings units",
}
ON_RECORD = {
    "the Fund pays in dollars": Position.objects.filter(currency="USD", covered__gt=0),
    "the custodian defaults": Default.objects.filter(member__kind="custodian", amount__gt=0),
    "two members default at once": Position.objects.filter(
        covered__gt=0, settlement__positions__covered__gt=0, settlement__positions__member__gt=F("member")
    ),
    "a defaulter defaults again": Default.objects.filter(
        member__defaults__paid_on__lt=F("paid_on"), member__defaults__closed_on__gt=F("paid_on")
    ),
    "a payout is set against a debt": Position.objects.filter(set_off__gt=0),
    "securities are taken and given back": Seizure.objects.filter(returned__gt=0),
    "the Fund resells securities": Adjustment.objects.filter(kind="resale"),
    "a delay charge is claimed": Default.objects.filter(charge_claimed__gt=0),
    "money is left over": Movement.objects.filter(kind="returned"),
    "a resale waits for its purchase": HeldSale.objects.filter(
        suspended_on=None, settlement__settled_on__gt=F("day__settlement__settled_on")
    ),
    "a deficit is filled in part": Part.objects.filter(quantity__lt=F("sale__quantity")),
    "an offer is not taken whole": Offer.objects.filter(taken__lt=F("quantity")),
    "a buy-in costs more than the proceeds": Default.objects.filter(cause="buy_in"),
    "a seller gets a surplus": Adjustment.objects.filter(kind="surplus", amount__gt=0),
    "a buyer is compensated": Cancellation.objects.filter(compensation__gt=0),
    "a refund is withheld for a resale": Adjustment.objects.filter(kind="refund_withheld"),
}


def more_seeds():
    first, _, last = os.environ.get("TASWIYA_SEEDS", "").partition("-")
    return range(int(first), int(last or first) + 1) if first else ()


def ledger(market):
    """Each balance by book, account, member and currency. Positive is a credit."""
    codes = {pk: code for code, pk in market.ids.items()}
    sums = CashEntry.objects.values_list("book", "account", "member_id", "currency").annotate(Sum("amount"))
    return {(book, account, codes.get(pk), currency): -total for book, account, pk, currency, total in sums}


def without_zeros(amounts):
    return {key: amount for key, amount in amounts.items() if amount}


def no_money_is_made_or_lost(market):
    tally, at_bank, worth = market.tally, Counter(), Counter()
    for (book, account, member, currency), credit in ledger(market).items():
        if account in ("bank", "payouts"):
            at_bank[book, currency] -= credit
        elif account in MEMBERS_ACCOUNTS:
            worth[member] += credit * RATES[currency]
        else:
            assert not credit, f"{currency} {credit} has strayed into {account}"
    assert without_zeros(at_bank) == without_zeros(tally.bank)
    for member in market.ids:
        assert abs(worth[member] - tally.worth[member]) <= ROUNDING * tally.conversions, f"{member}'s money is out"
    for transfer in tally.just_transferred:
        assert abs(transfer.at_home - transfer.amount * RATES[transfer.currency]) <= ROUNDING


def no_unit_is_made_or_lost_and_no_holding_is_negative(market):
    held, issued = Counter(), Counter()
    for (member, account, symbol), units in market.units_held().items():
        assert min(units) >= 0, f"{member}/{account} is short of {symbol}"
        held[symbol] += sum(units)
    for (_, symbol), units in market.tally.units.items():
        issued[symbol] += units
    assert held == issued


def no_other_members_contribution_is_touched(market):
    tally = market.tally
    assert SOUND not in tally.at_fault
    accounts = CashEntry.objects.filter(book="fund", account="contribution")
    defaulters = set(Default.objects.values_list("member__code", flat=True))
    waiting = set(Default.objects.filter(paid_on=None).values_list("member__code", flat=True))
    assert defaulters - waiting <= tally.at_fault
    for member in market.ids.keys() - defaulters:
        amounts = list(accounts.filter(member_id=market.ids[member]).values_list("amount", flat=True))
        assert max(amounts, default=0) <= 0, f"{member}'s contribution was debited"
        assert -sum(amounts) == tally.contributed[member]


def every_receiver_is_paid_in_full(market, debtors):
    """Only a debtor's payout is held, and the Fund pays nothing for a member that has paid."""
    for each in market.tally.just_settled:
        positions = {(p.member.code, p.currency): p for p in each.settlement.positions.select_related("member")}
        for key, due in each.due.items():
            set_off = positions[key].set_off if key in positions and key[0] in debtors else 0
            assert each.paid_out[key] + set_off >= due, f"{key} is not paid in full on {each.settlement}"
        for key, position in positions.items():
            assert position.covered <= each.short.get(key, 0), f"The Fund paid too much for {key}"
    if market.tally.just_settled:
        balances = ledger(market)
        assert not {key: credit for key, credit in balances.items() if key[1] in ("member", "withheld") and credit < 0}


def a_day_waits_only_if_the_fund_lacks_the_cash(market, step):
    tally = market.tally
    assert tally.funds_outlay <= 0 or tally.bank[FUND] >= 0, "The Fund spent money that it does not have"
    if step.is_tick and (due_on := market.held_since()):
        assert tally.cash_needed(due_on) > max(0, tally.bank[FUND]), f"{due_on} is held: {market.alerts()}"


def fingerprints():
    tables = sorted({model._meta.db_table for model in apps.get_models() if model._meta.managed} - LOGS)
    each = "SELECT '{0}', sum(hashtextextended(t::text, 0)) FROM {0} t"
    return dict(run_sql(" UNION ALL ".join(map(each.format, tables))))


def doing_it_again_changes_nothing(step):
    before = fingerprints()
    step.again()
    assert [table for table, found in fingerprints().items() if found != before[table]] == []


def the_cases_are_closed_and_the_fund_is_whole(market):
    tally, balances = market.tally, ledger(market)
    assert {status for (status,) in market.report("defaults", "status")} <= {"paid", "withdrawn"}
    assert not any(amount for (amount,) in market.figures("guarantee_calls", "outstanding"))
    assert not BuyIn.objects.filter(sale__outcome="").exists()

    charges = Counter()
    for member, charge in market.figures("defaults", "member", "delay_charge"):
        charges[member] += charge
    # What a bank paid is in its member's account, once the member has repaid it all.
    contributions = {member: tally.contributed[member] + tally.paid_by_banks[member] for member in market.ids}
    assert without_zeros({key: credit for key, credit in balances.items() if key[1] in MEMBERS_ACCOUNTS}) == {
        ("fund", account, member, "JOD"): amount
        for account, amounts in (("contribution", contributions), ("delay_charges", charges))
        for member, amount in without_zeros(amounts).items()
    }
    assert without_zeros(tally.bank) == {FUND: sum(contributions.values()) + charges.total()}

    held = Counter()
    for (member, account, symbol), (free, *restricted) in market.units_held().items():
        assert not any(restricted), f"{member}/{account} still has {symbol} that is not free"
        held[member, symbol] += free
    assert without_zeros(held) == without_zeros(tally.units)


def debtors_now():
    return set(Default.objects.filter(closed_on=None).values_list("member__code", flat=True))


def play(seed, folder):
    """Returns what happened in that market."""
    market, story, debtors, cases = RandomMarket.begin(folder, seed), [], set(), set()
    try:
        for step in market.play():
            story.append(f"{market.today}: {step.name}")
            market.tally.follow(market.today)
            new = dict(Default.objects.exclude(pk__in=cases).values_list("pk", "member__code"))
            no_money_is_made_or_lost(market)
            no_unit_is_made_or_lost_and_no_holding_is_negative(market)
            no_other_members_contribution_is_touched(market)
            every_receiver_is_paid_in_full(market, debtors | set(new.values()))
            a_day_waits_only_if_the_fund_lacks_the_cash(market, step)
            assert market.findings() == []
            doing_it_again_changes_nothing(step)
            debtors, cases = debtors_now(), cases | set(new)
        the_cases_are_closed_and_the_fund_is_whole(market)
        connection.check_constraints()
    except Exception as error:
        error.add_note("\n".join([*story, f"Play it again with TASWIYA_SEEDS={seed}"]))
        raise
    return market.events | {event for event, records in ON_RECORD.items() if records.all().exists()}


@pytest.mark.long
def test_the_funds_promises_hold_through_every_kind_of_failure(db, tmp_path):
    happened = set()
    for seed in SEEDS:
        with transaction.atomic():
            happened |= play(seed, tmp_path)
            transaction.set_rollback(True)
    assert {*DONE_BY_MEMBERS, *ON_RECORD} - happened == set(), "These seeds no longer tell the whole story"


if more_seeds():

    @pytest.mark.parametrize("seed", more_seeds())
    def test_the_funds_promises_hold_in_other_markets(db, tmp_path, seed):
        play(seed, tmp_path)

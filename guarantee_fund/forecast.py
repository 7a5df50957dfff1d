"""What is coming: at the next cut-offs if nothing more is paid, and at the next recalculation. It writes nothing."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row
from brokers.records import MEMBER
from foundation.calendar import LATEST
from foundation.messages import Refusal
from foundation.money import Money
from foundation.reports import Selection
from guarantee_fund.collateral.cover import Cover, contributions_on, fund_cash
from guarantee_fund.cut_off import claims_on_fund, hold_payouts, value_of
from guarantee_fund.defaults.opening import guarantee_for, waiting_defaults
from guarantee_fund.defaults.repayment import ZERO
from guarantee_fund.defaults.statement import statements_of
from guarantee_fund.defaults.waterfall import value_to_take, waterfall
from guarantee_fund.models import Liquidation, Requirement
from guarantee_fund.rates import at_home
from guarantee_fund.risk.outlook import Outlook
from settlement.cycle.funding import fundings, unspent_lines
from settlement.cycle.schedule import Clock
from settlement.records import SETTLEMENT_DATE


def forecast(clock: Clock) -> Iterator[Row]:
    """Each cut-off starts from the collateral and the Fund's cash that the one before it would leave."""
    if Liquidation.objects.exists():
        return
    cover, waiting, currency = Cover(clock, clock.today), waiting_defaults(), clock.market.currency
    cash, is_held, in_the_end = fund_cash(clock.today, currency), False, contributions_on(LATEST)
    used: dict[int, Decimal] = defaultdict(Decimal)
    for funding in fundings(
        clock.today, extra=clock.next("cut_off") if unspent_lines().filter(amount__lt=0).exists() else None
    ):
        claims = claims_on_fund(funding)
        incoming = [*claims.incoming, *hold_payouts(funding, claims, clock)]
        cash += value_of(incoming, clock) - value_of(claims.outgoing, clock)
        is_held |= cash < 0
        percent = clock.rules.value("default.possession", funding.due_on)
        sums = {m: sum((at_home(each, clock).amount for each in short), ZERO) for m, short in claims.shortfalls.items()}
        debts = statements_of({member.pk for member in sums}, clock, clock.today)
        for member, unpaid in sorted(sums.items(), key=lambda each: -each[1]):
            held = {
                "cash": cover.cash_held(member, in_the_end),
                "guarantee": guarantee_for(member, waiting.get(member.pk), cover),
            }
            before, after = (waterfall(total, **held) for total in (used[member.pk], used[member.pk] + unpaid))
            used[member.pk] += unpaid
            debt = debts[member.pk]
            repaid = value_of((each for each in incoming if each[0] == member.pk), clock) + debt.spare - debt.owed
            layers = {name: new - old for name, new, old in zip(after._fields, after, before, strict=True)}
            excess = max(ZERO, layers["excess"] - max(ZERO, repaid))
            yield {
                "settlement_date": funding.due_on,
                "is_final": funding.is_final,
                "member_id": member.pk,
                "member": member.code,
                **{name: cover.money(amount).amount for name, amount in {"unpaid": unpaid, **layers}.items()},
                "securities": Money.half_up(value_to_take(excess, percent), currency).amount,
                "outcome": "held" if is_held else "covered",
                "fund_cash": cover.money(cash).amount,
            }
        for buy_in, cost in claims.deficit_costs:
            used[buy_in.member_id] += at_home(cost, clock).amount


def _rows(selection: Selection) -> list[Row]:
    """The Fund's cash, and whether it would do, follow from other members' debts."""
    first, last = selection.span
    rows = [row for row in forecast(Clock()) if first <= row["settlement_date"] <= last]
    if selection.member_id is None:
        return rows
    return [row | {"outcome": None, "fund_cash": None} for row in rows if row["member_id"] == selection.member_id]


FORECAST = Listing(
    "if_unpaid",
    _("If nobody pays more"),
    _(
        "What each cut-off would do to a member that has not paid (By-Law 14, 15), in the market's currency. "
        "Each such member would be suspended."
    ),
    (
        SETTLEMENT_DATE,
        MEMBER,
        Field("unpaid", _("Still to pay"), "amount"),
        Field("from_cash", _("From cash"), "amount"),
        Field("from_guarantee", _("From guarantees"), "amount"),
        Field("excess", _("Excess"), "amount"),
        Field("securities", _("Securities to take"), "amount"),
        Field("outcome", _("Outcome"), choices={"covered": _("The Fund pays"), "held": _("The day is held")}),
        Field("fund_cash", _("The Fund's cash after"), "amount"),
    ),
    _rows,
    dict,
    related=("funding", "defaults"),
    newest_first=False,
    in_market_currency=True,
)


def _contributions(selection: Selection) -> list[Row]:
    if selection.on or selection.is_period:
        raise Refusal("forecast_is_now", "A forecast is made as things stand, and takes no date.")
    return [each.row() for each in Outlook(Clock()).of_all(selection.member_id)]


CONTRIBUTION_FIELDS = (
    MEMBER,
    Field("as_of", _("As of"), "date"),
    Field("required", _("Required now"), "amount"),
    Field("lodged", _("Lodged"), "amount"),
    Field("heading_for", _("Heading for"), "amount"),
    Field("basis", _("Basis"), choices=dict(Requirement.Basis.choices)),
    Field("to_pay", _("It would be asked for"), "amount"),
    Field("if_quiet", _("If it pays on no more days"), "amount"),
    Field("guarantee", _("Bank guarantee"), "amount", on_page=False),
    Field("days_known", _("Trading days so far"), "count", on_page=False),
    Field("days_left", _("Trading days to come"), "count", on_page=False),
)
CONTRIBUTIONS = Listing(
    "forecast",
    _("Cash contributions to come"),
    _("What the next recalculation would require if the rest of its window goes like the days so far (By-Law 10(A))."),
    CONTRIBUTION_FIELDS,
    _contributions,
    dict,
    lambda row: [Link(_("Details"), "admin:outlook", query={"member": row["member"]})],
    dates="",
    newest_first=False,
    in_market_currency=True,
)
LISTINGS = (FORECAST, CONTRIBUTIONS)

"""A stored working, told line by line. Only the stored figures are used, so it reads the same years later."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext as _

from foundation.messages import Message
from foundation.money import grouped
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.working import LETTERS


@dataclass(frozen=True)
class Line:
    """`how` is a sentence, or arithmetic that reads left to right in any language."""

    what: str
    how: Message | str
    value: str
    article: str = ""
    letter: str = ""


def explain(requirement: Requirement) -> list[Line]:
    working = requirement.working
    if board := working.get("board"):
        how = Message("by_board", "Set by the Board's decision {reference}, from {since}", **board)
        return [Line(_("Required"), how, grouped(working["amount"]), board["article"])]
    if "window" not in working:
        return list(_by_mean(working))
    steps = _by_mean(working) if requirement.basis == Requirement.Basis.ADMISSION else _by_formula(requirement)
    window = Message("window", "From {first} to {last}", first=working["window"]["from"], last=working["window"]["to"])
    return [Line(_("The market's trading days"), window, grouped(working["trading_days"])), *steps]


def _by_formula(requirement: Requirement) -> Iterator[Line]:
    working = requirement.working
    average, share = LETTERS[requirement.kind]
    is_cash = requirement.kind == Requirement.Kind.CASH
    article = "9(B)" if is_cash else "9(A)"
    total, paying, trading = (grouped(working[name]) for name in ("total_paid", "paying_days", "trading_days"))

    def shown(name: str) -> str:
        return ("" if Fraction(Decimal(working[name])) == Fraction(working["exact"][name]) else "≈ ") + grouped(
            working[name]
        )

    def ratio(above: str, below: str) -> Message | str:
        return f"{above} ÷ {below}" if working["paying_days"] else Message("never_paid", "It paid on no day")

    yield Line(_("Days on which it paid"), Message("paying", "Days on which it bought more than it sold"), paying)
    yield Line(_("Total paid"), Message("total", "The sum of those days' nets, which are listed below"), total)
    if percentile := working.get("percentile"):
        rank = Message(
            "percentile",
            "The least amount that {percentile}% of {days} days did not pass",
            percentile=percentile,
            days=grouped(working["averaged_over"]),
        )
        yield Line(_("Percentile of the daily amounts paid"), rank, shown(average), "13(A)", average)
    else:
        mean = ratio(total, grouped(working["averaged_over"]))
        yield Line(_("Daily average paid"), mean, shown(average), article, average)
    yield Line(_("Share of days on which it paid"), ratio(paying, trading), shown(share), article, share)
    yield Line(_("Settlement period"), Message("period", "In business days"), grouped(working["S"]), article, "S")
    yield Line(_("The three multiplied"), f"{average} × {share} × S", shown("product"), article)
    if is_cash:
        required = Message("required", "As required on {date}", date=working["G_as_of"])
        yield Line(_("Bank guarantee"), required, grouped(working["G"]), article, "G")
        yield Line(_("Less the guarantee"), "X × Y × S − G", shown("before_rounding"), article)
    step = Message(
        "step", "To a multiple of {step}. This is the only rounding.", step=grouped(working["rounding"]["up_to"])
    )
    yield Line(_("Rounded up"), step, grouped(working["rounding"]["result"]), "9(D)")
    yield Line(_("Minimum"), "", grouped(working["minimum"]), article)
    yield Line(_("Required"), Message("larger", "The larger of the last two"), grouped(working["amount"]), article)


def _by_mean(working: dict[str, Any]) -> Iterator[Line]:
    admission, began = working["admission"], working["began_trading"]
    reason = (
        Message(
            "late",
            "After {first}, the window's first trading day, so the formula does not apply yet",
            first=working["first_trading_day"],
        )
        if began
        else Message("untraded", "It has not traded, so the formula does not apply yet")
    )
    yield Line(_("Began trading"), reason, began or "–", "12(B)")
    yield Line(_("Brokers that the formula applies to"), "", grouped(admission["brokers"]), "12(A)")
    if not admission["brokers"]:
        yield Line(_("Required"), Message("no_mean", "With no such broker, the minimum"), grouped(working["amount"]))
        return
    total = grouped(admission["total"])
    on = Message("on_admission", "On its admission, {date}", date=admission["on"]) if "on" in admission else ""
    yield Line(_("The sum of their amounts"), on, total, "12(A)")
    yield Line(_("Their mean"), f"{total} ÷ {admission['brokers']}", grouped(admission["mean"]), "12(A)")
    rounding = Message("minor_unit", "The mean, rounded up to the currency's minor unit")
    yield Line(_("Required"), rounding, grouped(working["amount"]), "12(A)")

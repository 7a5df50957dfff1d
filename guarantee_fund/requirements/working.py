"""A requirement's working, as it is stored and as the API and the JSON report give it. See docs/requirements.md."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from foundation.calendar import EARLIEST
from foundation.models import RuleValue
from foundation.money import Money, plain, round_half_up, scale_of
from guarantee_fund.requirements.formulas import Formula
from guarantee_fund.requirements.inputs import Activity, Period

Json = dict[str, Any]

LETTERS = {"guarantee": ("A", "P"), "cash": ("X", "Y")}
SHOWN_PLACES = 6


def _shown(value: Fraction, least_places: int) -> str:
    return f"{plain(round_half_up(value, SHOWN_PLACES), least_places):f}"


def _whole(value: Fraction, currency: str) -> str:
    """An amount times a rate ends within twelve places, so this loses nothing."""
    return f"{plain(round_half_up(value, 12), scale_of(currency)):f}"


def _rule(entry: RuleValue) -> Json:
    since = None if entry.since == EARLIEST else entry.since.isoformat()
    return {"key": entry.key, "value": entry.value, "since": since, "source": entry.source, "assumed": entry.assumed}


def _common(period: Period, amount: Money, began_trading: date | None, rates: Sequence[RuleValue] = ()) -> Json:
    window = period.window
    return {
        "currency": amount.currency,
        "amount": str(amount.amount),
        "minimum": str(period.terms.minimum.amount),
        "window": {
            "from": window.first.isoformat(),
            "to": window.last.isoformat(),
            "full_from": window.full_first.isoformat(),
            "short": window.is_short,
        },
        "trading_days": len(period.days),
        "first_trading_day": period.first_trading_day.isoformat(),
        "began_trading": began_trading and began_trading.isoformat(),
        "rules": [_rule(entry) for entry in (*period.rules, *rates)],
        "warnings": [warning.to_json() for warning in period.warnings],
    }


def formula_working(
    period: Period, activity: Activity, formula: Formula, began_trading: date | None, guarantee: tuple[Money, date]
) -> Json:
    """`guarantee` is G, and the date as of which it was calculated."""
    currency, payments = formula.amount.currency, activity.payments
    average, share = LETTERS[period.kind]
    parts = [part for parts in activity.nets.values() for part in parts]
    rates = sorted({part.rate for part in parts if part.rate}, key=lambda rate: (rate.key, rate.since))
    exact = {average: formula.average, share: formula.share, "product": formula.product}
    exact["before_rounding"] = formula.before_rounding

    def total(field: str) -> str:
        amounts = (part.at_home(amount) for part in parts if (amount := getattr(part.net, field)))
        return _whole(sum(amounts, Fraction()), currency)

    return _common(period, formula.amount, began_trading, rates) | {
        "paying_days": payments.paying_days,
        "total_paid": _whole(payments.total, currency),
        "averaged_over": payments.paying_days if period.terms.average_over_paying_days else payments.trading_days,
        **{name: _shown(value, 0 if name == share else scale_of(currency)) for name, value in exact.items()},
        "exact": {name: str(value) for name, value in exact.items()},
        **({"percentile": f"{plain(period.terms.percentile):f}"} if period.terms.percentile else {}),
        "S": period.terms.settlement_period,
        "G": str(guarantee[0].amount),
        "G_as_of": guarantee[1].isoformat(),
        "rounding": {"up_to": str(period.terms.rounding.amount), "result": str(formula.rounded.amount)},
        "excluded": {
            reason: {
                "sides": sum(getattr(part.net, f"{reason}_sides") for part in parts),
                "bought": total(f"{reason}_bought"),
                "sold": total(f"{reason}_sold"),
            }
            for reason in ("direct", "custody")
        },
    }


def admission_working(period: Period, others: Sequence[Money], amount: Money, began_trading: date | None) -> Json:
    return _common(period, amount, began_trading) | {"admission": mean_working(others, amount.currency)}


def mean_working(others: Sequence[Money], currency: str) -> Json:
    total = sum((other.exact for other in others), Fraction())
    mean = _shown(total / len(others), scale_of(currency)) if others else None
    return {"brokers": len(others), "total": _whole(total, currency), "mean": mean}


def daily_working(activity: Activity, currency: str) -> list[Json]:
    """Each trading day's net. A day with another currency in it lists its parts and their rates."""
    days = []
    for day, net in activity.daily.items():
        entry: Json = {"date": day.isoformat(), "net": _whole(net, currency)}
        if any(part.rate for part in activity.nets[day]):
            entry["parts"] = [
                {
                    "currency": part.net.currency,
                    "net": str(Money(part.net.net, part.net.currency).amount),
                    "rate": part.rate.value if part.rate else "1",
                }
                for part in activity.nets[day]
            ]
        days.append(entry)
    return days

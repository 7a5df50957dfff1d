"""Custodians' decisions from a file. The API's lists and the portal's uploads come through here too."""

from collections import defaultdict
from datetime import date
from functools import partial
from typing import Any

from depository.models import Security
from depository.securities import SYMBOL_HEADERS
from foundation.loads import Job, Loader, Tally
from foundation.messages import Refusal, translatable
from foundation.tables.kinds import Choice, Code
from foundation.tables.layout import Column, Layout
from foundation.tables.text import code_key
from settlement.cycle.custody import Side, answer, custody_sides, day_to_answer
from trading import trade_file
from trading.models import Decision

DECISIONS = {"accept": Decision.ACCEPTED, "reject": Decision.REJECTED}
_OF_TRADES = {column.name: column for column in trade_file.LAYOUT.columns}
LAYOUT = Layout(
    (
        _OF_TRADES["trade_date"],
        _OF_TRADES["contract"],
        Column(
            "side",
            Choice({"buy": ("b", "purchase", "buyer", "شراء"), "sell": ("s", "sale", "seller", "بيع")}),
            "buy/sell|direction|الجانب|الطرف|نوع العملية",
        ),
        Column(
            "decision",
            Choice(
                {
                    "accept": ("accepted", "yes", "y", "قبول", "مقبول", "نعم"),
                    "reject": ("rejected", "no", "n", "رفض", "مرفوض", "لا"),
                }
            ),
            "answer|القرار|الرد",
        ),
        Column("symbol", Code(), SYMBOL_HEADERS, required=False),
    ),
    dated_by="trade_date",
    most_rows=1_000_000,
)


class _Decisions:
    def __init__(self, custodian_id: int | None) -> None:
        self._custodian_id = custodian_id
        self._keys = dict(Security.objects.values_list("id", "key"))
        self._sides: dict[date, dict[tuple[str, str], list[Side]]] = {}
        self._changeable: set[date] = set()
        self._lines: dict[tuple[date, Side], int] = {}
        self.answers: dict[date, dict[Side, str]] = defaultdict(dict)

    def take(self, row: dict[str, Any]) -> None:
        day, side, decision = row["trade_date"], self._side(row), DECISIONS[row["decision"]]
        if side.decision != decision and day not in self._changeable:
            self._changeable.add(day_to_answer(day).date)
        first = self._lines.setdefault((day, side), row["line"])
        if self.answers[day].setdefault(side, decision) != decision:
            raise Refusal("decided_twice", "Line {other} has the opposite decision on this side.", other=first)

    def _side(self, row: dict[str, Any]) -> Side:
        day = row["trade_date"]
        if day not in self._sides:
            self._sides[day] = defaultdict(list)
            for side in custody_sides(day, self._custodian_id):
                self._sides[day][side.number, side.side].append(side)
        found = self._sides[day].get((row["contract"].lstrip("0") or "0", row["side"]), [])
        found = [side for side in found if not row["symbol"] or self._keys[side.security_id] == code_key(row["symbol"])]
        facts = {"number": row["contract"], "date": day}
        if not found:
            # One answer for every case, so that a custodian learns nothing of contracts that do not name it.
            raise Refusal(
                "no_custody_side",
                "No contract {number} on {date} has a {side} side for this custodian.",
                side=row["side"],
                **facts,
            )
        if len(found) > 1:
            raise Refusal(
                "which_security", "Several securities have a contract {number} on {date}. Give symbol.", **facts
            )
        return found[0]


def _store(custodian_id: int | None, job: Job) -> Tally:
    decisions, tally = _Decisions(custodian_id), Tally()
    for table in job.reading.tables:
        for row in table.rows():
            try:
                decisions.take(row)
            except Refusal as refusal:
                job.findings.error(table.name, row["line"], refusal.message)
    for day, answers in decisions.answers.items():
        tally.update(
            "unchanged" if side.decision == decision else "added" if side.decision == Decision.PENDING else "changed"
            for side, decision in answers.items()
        )
        if not job.findings.error_count and any(side.decision != decision for side, decision in answers.items()):
            answer(day, answers, by=job.by)
    return tally


def loader_for(custodian_id: int | None) -> Loader:
    """For one custodian's own sides, or with None for any custodian's."""
    return Loader(
        layout=lambda market: LAYOUT,
        store=partial(_store, custodian_id),
        noun=translatable("decisions"),
        needs_approval=True,
    )

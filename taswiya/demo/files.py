"""The demo's data as the files that a depository would have, so that it goes in the way real data does."""

import csv
import io
import math
import random
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal

from taswiya.demo import cast

TRADE_COLUMNS = (
    "contract",
    "trade_date",
    "time",
    "symbol",
    "buyer",
    "seller",
    "quantity",
    "price",
    "buyer_custodian",
    "seller_custodian",
    "settlement",
)
OPENS_AT, OPEN_FOR = 10 * 3600 + 1800, 3 * 3600

Row = Sequence[object]


def as_csv(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *rows])
    return text.getvalue().encode()


def _price(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def members_file(start: date) -> bytes:
    kinds = {"broker": cast.brokers(), "custodian": cast.custodians()}
    rows = [
        (m.code, m.name, m.name_ar, kind, m.admitted_on(start), cast.iban_of(m.code), cast.BANK)
        for kind, members in kinds.items()
        for m in members
    ]
    return as_csv(("code", "name", "name_ar", "kind", "admitted_on", "iban", "bic"), rows)


def securities_file(day: date) -> bytes:
    rows = [
        (s.symbol, s.name, s.name_ar, s.segment, s.currency, _price(cents))
        for s, cents in zip(cast.securities(), _levels(day), strict=True)
    ]
    return as_csv(("symbol", "name", "name_ar", "segment", "currency", "close"), rows)


def _levels(day: date) -> list[int]:
    """Prices drift as a function of the date alone, so that any day can be made without those before it."""
    t = day.toordinal()
    return [
        round(
            s.cents
            * (1 + (0.01 if s.segment == "bonds" else 0.12) * (math.sin(t / 47 + n) + math.sin(t / 9 + n * n) / 3))
        )
        for n, s in enumerate(cast.securities())
    ]


def contracts(day: date, start: date) -> list[Row]:
    """A day of about 2,000 contracts worth about 7 million dinars. The same date always gives the same ones."""
    chance = random.Random(f"{cast.SEED}/{day}")
    t = day.toordinal()
    brokers = [broker for broker in cast.brokers() if broker.admitted_on(start) <= day]
    # Each broker's clients lean to buying or selling, by the season and by the day.
    leans = [math.exp(0.45 * math.sin(t / 55 + n * 2.4) + chance.gauss(0, 0.3)) for n in range(len(brokers))]
    count = round(2000 * chance.lognormvariate(0, 0.2))
    buyers = chance.choices(brokers, [b.weight * lean for b, lean in zip(brokers, leans, strict=True)], k=count)
    sellers = chance.choices(brokers, [b.weight / lean for b, lean in zip(brokers, leans, strict=True)], k=count)
    priced = list(zip(cast.securities(), _levels(day), strict=True))
    traded = chance.choices(priced, [security.weight for security, _ in priced], k=count)
    seconds = sorted(OPENS_AT + chance.randrange(OPEN_FOR) for _ in range(count))
    custodians = [custodian.code for custodian in cast.custodians()]

    rows: list[Row] = []
    for number, (buyer, seller, (security, level), second) in enumerate(
        zip(buyers, sellers, traded, seconds, strict=True), start=1
    ):
        cents = level + chance.randint(-1, 1)
        is_direct = chance.random() < 0.002
        dinars = chance.lognormvariate(7.3, 1.25) * (25 if is_direct else 1)
        held = [chance.choice(custodians) if not is_direct and chance.random() < 0.04 else "" for _ in range(2)]
        clock = f"{second // 3600}:{second // 60 % 60:02}:{second % 60:02}"
        quantity = max(1, round(dinars * 100 / cents))
        terms = (
            security.symbol,
            buyer.code,
            seller.code,
            quantity,
            _price(cents),
            *held,
            "direct" if is_direct else "net",
        )
        rows.append((number, day, clock, *terms))
    return rows


def trades_file(days: Iterable[date], start: date) -> bytes:
    return as_csv(TRADE_COLUMNS, (row for day in days for row in contracts(day, start)))


def live_trades_file(day: date, start: date, *, is_failing_day: bool = False, out: Collection[str] = ()) -> bytes:
    """A custodian's side is for a fund that it keeps. The members that are `out` do not trade.

    On the first day, one client sells more than it holds. On the failing day, one broker buys far beyond its means.
    """
    traded = (row for row in contracts(day, start) if row[4] not in out and row[5] not in out)
    rows = [(*row, *(f"F{code}" if code else "" for code in row[8:10])) for row in traded]
    if is_failing_day:
        symbol, cents = cast.securities()[1].symbol, _levels(day)[1]
        terms = (symbol, cast.DEFAULTER, "B03", 22_000_000 // cents, _price(cents), "", "", "net", "1004", "")
        rows.append((9001, day, "13:30:00", *terms))
    if day == start:
        symbol, cents = cast.securities()[0].symbol, _levels(day)[0]
        rows.append((9000, day, "13:30:00", symbol, "B02", "B01", 40_000, _price(cents), "", "", "net", "1002", "1001"))
    return as_csv((*TRADE_COLUMNS, "buyer_account", "seller_account"), rows)


def sample_files(day: date) -> dict[str, bytes]:
    """Two files to upload: one as Excel in Arabic saves it, and one with a different mistake on each line."""
    first, second, third = (security.symbol for security in cast.securities()[:3])
    arabic = as_csv(
        ("رقم العقد", "تاريخ التداول", "الرمز", "الوسيط المشتري", "الوسيط البائع", "الكمية", "السعر", "القيمة"),
        [
            (90001, day, first, "B01", "B02", "250,000", "2.55", "637,500.000"),
            (90002, day, second, "B01", "B07", "120,000", "1.34", "160,800.000"),
            (90003, day, third, "B12", "B03", "4,500", "3.1", "13,950.000"),
            ("المجموع", "", "", "", "", "374,500", "", "812,250.000"),
        ],
    )
    mistakes = as_csv(
        ("contract", "trade_date", "symbol", "buyer", "seller", "quantity", "price", "amount"),
        [
            (91001, day, first, "B01", "B02", 100, "0", "0"),
            (91002, day, first, "B01", "", 100, "2.55", "255"),
            (91003, day, second, "C1", "B02", 100, "1.34", "134"),
            (91004, day, third, "B01", "B02", 100, "3.10", "301"),
            (91005, "30 February", third, "B01", "B02", 100, "3.10", "310"),
        ],
    )
    return {"late-contracts-arabic.csv": arabic.decode().encode("windows-1256"), "with-mistakes.csv": mistakes}

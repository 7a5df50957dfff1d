"""The demo's members and securities. Every name says that it is invented."""

import random
import zlib
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import islice, product

from stdnum import iban

from foundation.calendar import months_before

SEED = 2017
BANK = "XXXXJOA0"
DEFAULTER = "B40"
BROKERS, CUSTODIANS, SECURITIES = 60, 3, 150

_BIRDS = [
    ("Hoopoe", "الهدهد"),
    ("Heron", "البلشون"),
    ("Lark", "القبرة"),
    ("Owl", "البومة"),
    ("Stork", "اللقلق"),
    ("Partridge", "الحجل"),
    ("Gull", "النورس"),
    ("Bulbul", "البلبل"),
    ("Swallow", "السنونو"),
    ("Peacock", "الطاووس"),
    ("Goldfinch", "الحسون"),
    ("Parrot", "الببغاء"),
]
_SPICES = [
    ("Sumac", "السماق"),
    ("Thyme", "الزعتر"),
    ("Cumin", "الكمون"),
    ("Cardamom", "الهيل"),
    ("Saffron", "الزعفران"),
    ("Anise", "اليانسون"),
    ("Mint", "النعناع"),
    ("Sage", "الميرمية"),
    ("Clove", "القرنفل"),
    ("Ginger", "الزنجبيل"),
    ("Basil", "الريحان"),
    ("Pepper", "الفلفل"),
    ("Sesame", "السمسم"),
    ("Fennel", "الشومر"),
    ("Turmeric", "الكركم"),
]
_FIRMS = [
    ("Securities", "للأوراق المالية"),
    ("Brokerage", "للوساطة"),
    ("Capital", "للاستثمار"),
    ("Markets", "للأسواق المالية"),
    ("Trading", "للتداول"),
]
_TRADES = [
    ("Finance", "للتمويل"),
    ("Insurance", "للتأمين"),
    ("Mining", "للتعدين"),
    ("Cement", "للإسمنت"),
    ("Pharma", "للأدوية"),
    ("Hotels", "للفنادق"),
    ("Telecom", "للاتصالات"),
    ("Land", "للعقارات"),
    ("Shipping", "للنقل"),
    ("Energy", "للطاقة"),
]


@dataclass(frozen=True)
class DemoMember:
    code: str
    name: str
    name_ar: str
    weight: float = 0
    joined_months_ago: int = 0

    def admitted_on(self, start: date) -> date:
        return months_before(start, self.joined_months_ago)


@dataclass(frozen=True)
class DemoSecurity:
    symbol: str
    name: str
    name_ar: str
    segment: str
    currency: str
    cents: int
    weight: float


def _names(things: list[tuple[str, str]], kinds: list[tuple[str, str]]) -> list[tuple[str, str]]:
    return [
        (f"Imaginary {thing} {kind}", f"شركة {thing_ar} الوهمية {kind_ar}")
        for (kind, kind_ar), (thing, thing_ar) in product(kinds, things)
    ]


@cache
def brokers() -> list[DemoMember]:
    """A few large brokers and many small ones. The last two are new: one short of a year, one short of a quarter."""
    newcomers = {BROKERS - 1: 7, BROKERS: 2}
    return [
        DemoMember(f"B{rank:02}", *names, weight=1 / (rank + 1), joined_months_ago=newcomers.get(rank, 40 + rank * 3))
        for rank, names in enumerate(islice(_names(_BIRDS, _FIRMS), BROKERS), start=1)
    ]


@cache
def custodians() -> list[DemoMember]:
    names = _names(_BIRDS[-CUSTODIANS:], [("Custody", "للحفظ الأمين")])
    return [DemoMember(f"C{rank}", *pair, joined_months_ago=120) for rank, pair in enumerate(names, start=1)]


@cache
def securities() -> list[DemoSecurity]:
    chance = random.Random(SEED)
    found = []
    for rank, (name, name_ar) in enumerate(islice(_names(_SPICES, _TRADES), SECURITIES), start=1):
        _, spice, trade = name.upper().split()
        segment = "first" if rank <= 45 else "second" if rank <= 130 else "unlisted" if rank <= 146 else "bonds"
        typical = {"first": 260, "second": 85, "unlisted": 30, "bonds": 10_000}[segment]
        found.append(
            DemoSecurity(
                symbol=f"X{spice[:3]}{trade[0]}",
                name=name,
                name_ar=name_ar,
                segment=segment,
                currency="USD" if rank in (30, 149, 150) else "JOD",
                cents=typical if segment == "bonds" else max(12, round(typical * chance.lognormvariate(0, 0.6))),
                weight=1 / (rank + 4),
            )
        )
    return found


def iban_of(owner: str) -> str:
    """A valid IBAN at a bank that does not exist."""
    account = f"{BANK[:4]}0000{zlib.crc32(owner.encode()):018}"
    return f"JO{iban.calc_check_digits(f'JO00{account}')}{account}"

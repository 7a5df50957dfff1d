"""The register of securities."""

from collections.abc import Iterable, Mapping
from datetime import date

from django.utils.translation import gettext

from depository.models import Security
from foundation import audit
from foundation.audit import Actor, Changes
from foundation.identifiers import checked_isin
from foundation.loads import Loader
from foundation.messages import Message, Refusal, translatable
from foundation.models import Market
from foundation.money import PRICE_PLACES, SCALES
from foundation.registers import Register
from foundation.tables import limits
from foundation.tables.kinds import Choice, Code, Number, Text
from foundation.tables.layout import Column, Layout
from foundation.tables.text import code_key

_CURRENCY_NAMES = {
    "JOD": ("JD", "دينار", "دينار أردني", "د.أ"),
    "USD": ("دولار", "دولار أمريكي"),
    "QAR": ("ريال قطري",),
}
_SEGMENT_NAMES = {
    "first": ("1", "first market", "الأول", "السوق الأول"),
    "second": ("2", "second market", "الثاني", "السوق الثاني"),
    "bonds": ("bond", "bonds market", "السندات", "سوق السندات"),
    "unlisted": ("otc", "غير المدرجة"),
    "restricted": ("المقيدة",),
}
SEGMENT_LABELS = {
    "first": translatable("First Market"),
    "second": translatable("Second Market"),
    "bonds": translatable("Bonds"),
    "unlisted": translatable("Unlisted"),
    "restricted": translatable("Restricted"),
}

CURRENCY = Choice({currency: _CURRENCY_NAMES.get(currency, ()) for currency in SCALES})
PRICE = Number(digits=9, places=PRICE_PLACES)
SYMBOL_HEADERS = (
    "stock symbol|security symbol|ticker|security code|stock code|الرمز|رمز الشركة|رمز السهم|رمز الورقة المالية"
    "|رمز الورقة|الرمز الحرفي|scrip|security|instrument|stock|الورقة المالية|السهم"
)


def layout(market: Market) -> Layout:
    return layout_for(market.segments)


def layout_for(segment_names: Iterable[str]) -> Layout:
    segments = Choice({segment: _SEGMENT_NAMES.get(segment, ()) for segment in segment_names})
    return Layout(
        (
            Column("symbol", Code(), SYMBOL_HEADERS),
            Column("name", Text(), "security name|company name|english name|name en|company|الاسم|اسم الشركة|الشركة"),
            Column("segment", segments, "market segment|market|السوق|الشريحة"),
            Column("currency", CURRENCY, "ccy|العملة"),
            Column("close", PRICE, "closing price|close price|last price|سعر الإغلاق|الإغلاق"),
            Column("name_ar", Text(), "arabic name|الاسم بالعربية|الاسم العربي", required=False),
            Column("isin", Text(check=checked_isin), "isin code|الرقم الدولي|الترميز الدولي", required=False),
        ),
        most_rows=limits.REGISTER_ROWS,
    )


def check_security(security: Security, changes: Changes) -> None:
    if "currency" in changes and security.has_contracts:
        raise Refusal(
            "currency_in_use",
            "{symbol} has contracts or orders in {currency}, so its currency cannot change.",
            symbol=security.symbol,
            currency=changes["currency"][0],
        )
    if (
        "isin" in changes
        and (isin := str(changes["isin"][1]))
        and (other := Security.objects.filter(isin=isin).first())
    ):
        raise Refusal("isin_taken", "The ISIN {isin} belongs to {symbol}.", isin=isin, symbol=other.symbol)


def why_not_listed(security: Security, day: date) -> Message | None:
    if security.listed_on and day < security.listed_on:
        facts = {"symbol": security, "date": security.listed_on}
        return Message("not_yet_listed", "{symbol} is not traded before {date} (Qatar 6.5.9).", **facts)
    if security.delisted_on and day >= security.delisted_on:
        facts = {"symbol": security, "date": security.delisted_on}
        return Message("delisted", "The listing of {symbol} was cancelled on {date} (Qatar 6.6.3).", **facts)
    return None


def why_not_traded(security: Security, day: date) -> Message | None:
    """What a decision on its listing says. The engine's own statuses come on top of this."""
    if security.suspended_on and not security.delisted_on:
        text = translatable("{symbol} is suspended by a decision on its listing (Qatar 6.6.1).")
        return Message("listing_suspended", text, symbol=security)
    return why_not_listed(security, day)


def security_event(security: Security, is_new: bool) -> Message:
    if is_new:
        return Message("security.added", "Added the security {symbol}", symbol=security.symbol)
    return Message("security.changed", "Changed the security {symbol}", symbol=security.symbol)


LOADER = Loader(
    layout=layout,
    store=Register(
        Security, "symbol", code_key, security_event, lambda security, changes, job: check_security(security, changes)
    ).store,
    noun=translatable("securities"),
)


def register_securities(currencies: Mapping[str, str], *, by: Actor) -> list[Security]:
    """Add securities of which only the symbol and currency are known."""
    securities = Security.objects.bulk_create(
        Security(symbol=symbol, key=code_key(symbol), name=symbol, currency=currency)
        for symbol, currency in currencies.items()
    )
    audit.record_all(((security_event(s, True), {"currency": (None, s.currency)}) for s in securities), by=by)
    return securities


def note_traded(securities: Iterable[Security]) -> None:
    untraded = [security.pk for security in securities if not security.has_contracts]
    Security.objects.filter(pk__in=untraded).update(has_contracts=True)


def segment_label(segment: str) -> str:
    return gettext(SEGMENT_LABELS[segment]) if segment in SEGMENT_LABELS else segment

"""The columns of a file of orders, and of the securities that go with it."""

from dataclasses import replace

from depository.securities import PRICE, SYMBOL_HEADERS, layout_for
from foundation.money import PRICE_PLACES
from foundation.tables.kinds import Choice, Code, Date, Number, Time
from foundation.tables.layout import Column, Layout
from trading.engine.rulebook import Rulebook

MOST_ORDERS = 10_000_000

# Zero, a negative number or a price off its tick is the engine's to refuse, and must not stop the other orders.
_FIGURE = Number(digits=18, places=PRICE_PLACES, is_signed=True)
_UNITS = Number(digits=18, is_signed=True)
_ACTIONS = {
    "new": ("add", "enter", "جديد", "إدخال"),
    "amend": ("modify", "replace", "تعديل"),
    "cancel": ("delete", "إلغاء"),
    "cross": ("تطبيقي", "أمر تطبيقي"),
    **dict.fromkeys(("confirm", "declare", "decline", "suspend", "reserve", "forbid", "reopen", "reference"), ()),
}
_TYPES = {
    "limit": ("محدد", "سعر محدد"),
    "market": ("سوق", "سعر السوق"),
    "market_to_limit": ("mtl",),
    "stop_limit": (),
    "stop_loss": ("stop",),
}
_VALIDITIES = {
    "day": ("يومي",),
    "ioc": ("fak", "fill and kill"),
    **dict.fromkeys(("fok", "gtd", "gtm", "gtc", "sliding", "vfa", "vfc"), ()),
}
_ORIGINS = {"client": ("عميل",), "house": ("own", "principal", "محفظة"), "staff": ("موظف",), "insider": ("مطلع",)}
_YES_OR_NO = Choice({"yes": ("y", "true", "1", "نعم"), "no": ("n", "false", "0", "لا")})

ORDERS = Layout(
    (
        Column("time", Time(), "order time|timestamp|الوقت|وقت الأمر"),
        Column("action", Choice(_ACTIONS), "الإجراء|العملية"),
        Column("order", Code(), "order id|order no|order number|رقم الأمر|الأمر", may_be_blank=True),
        Column("symbol", Code(), SYMBOL_HEADERS, may_be_blank=True),
        Column("member", Code(), "broker|member code|broker code|الوسيط|رمز الوسيط|العضو", may_be_blank=True),
        Column(
            "side",
            Choice({"buy": ("b", "bid", "شراء"), "sell": ("s", "ask", "بيع")}),
            "buy sell|الجانب|نوع العملية",
            may_be_blank=True,
        ),
        Column("quantity", _UNITS, "qty|الكمية", may_be_blank=True),
        Column("price", _FIGURE, "limit price|السعر", may_be_blank=True),
        Column("type", Choice(_TYPES), "order type|نوع الأمر", required=False),
        Column("validity", Choice(_VALIDITIES), "time in force|tif|الصلاحية|مدة الصلاحية", required=False),
        Column("trigger", _FIGURE, "trigger price|stop price|سعر التفعيل", required=False),
        Column("disclosed", _UNITS, "disclosed quantity|الكمية المعلنة|الكمية الظاهرة", required=False),
        Column("min_quantity", _UNITS, "minimum quantity|min qty|الحد الأدنى للكمية", required=False),
        Column("origin", Choice(_ORIGINS), required=False),
        Column("account", Code(), "account no|account number|الحساب|رقم الحساب", required=False),
        Column("other_account", Code(), required=False),
        Column("counterparty", Code(), "الطرف المقابل", required=False),
        Column("until", Date(), "expiry date|تاريخ الانتهاء", required=False),
        Column("until_time", Time(), "expiry time", required=False),
    ),
    most_rows=MOST_ORDERS,
)


def securities_layout(rulebook: Rulebook) -> Layout:
    """The file that `load securities` reads, and what only trading needs."""
    known = layout_for(list(rulebook.segments))
    columns = (
        *(replace(column, required=False) if column.name == "name" else column for column in known.columns),
        Column("session", Choice(dict.fromkeys(rulebook.sessions, ())), "pricing set|trading mode", required=False),
        Column("unit", Number(digits=12), "trading unit|lot size|وحدة التداول", required=False),
        Column("floated", _YES_OR_NO, required=False),
        Column("underlying", Code(), required=False),
        Column("issue_price", PRICE, "سعر الإصدار", required=False),
        Column("dynamic_percent", Number(digits=3, places=2), required=False),
    )
    return replace(known, columns=columns)

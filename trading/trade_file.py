"""The columns of a trade file."""

from depository.securities import CURRENCY, PRICE, SYMBOL_HEADERS
from foundation.money import PRICE_PLACES
from foundation.tables.kinds import Choice, Code, Date, Number, Time
from foundation.tables.layout import Column, Layout

VALUE_DIGITS = 15


def _side(party: str, verb: str, doing: str, who: str, act: str) -> tuple[Column, Column, Column]:
    brokers = [f"{word} {role}" for word in (party, verb, doing) for role in ("broker", "member")]
    coded = [f"{name} {suffix}" for name in (party, *brokers) for suffix in ("code", "id", "no", "number")]
    arabic = f"الوسيط {who}|رقم الوسيط {who}|رمز الوسيط {who}|وسيط {act}|وسيط {who}|العضو {who}|{who}"
    return (
        Column(party, Code(), "|".join([*coded, party, *brokers, arabic])),
        Column(
            f"{party}_account",
            Code(),
            f"{verb} account|{doing} account|{party} account no|{party} account number|حساب {who}|رقم حساب {who}",
            required=False,
        ),
        Column(
            f"{party}_custodian",
            Code(),
            f"{verb} custodian|{doing} custodian|{party} custodian code|حافظ {who}|أمين حفظ {who}"
            f"|الحافظ الأمين {who}|الحافظ الأمين ل{who[1:]}",
            required=False,
        ),
    )


_BUYER = _side("buyer", "buy", "buying", "المشتري", "الشراء")
_SELLER = _side("seller", "sell", "selling", "البائع", "البيع")

LAYOUT = Layout(
    (
        Column(
            "contract",
            Code(),
            "contract no|contract number|contract id|transaction no|transact no|transaction number|transaction id"
            "|trade no|trade number|trade id|deal no|deal number|deal id|ticket no|رقم العقد|رقم الصفقة|رقم العملية"
            "|transaction|trade ref|ticket|deal|trade|العقد",
        ),
        Column(
            "trade_date",
            Date(),
            "trading date|business date|transaction date|contract date|deal date|تاريخ التداول|تاريخ العقد"
            "|execution date|تاريخ التنفيذ|تاريخ الصفقة|تاريخ الجلسة|date|التاريخ|تاريخ|date time|timestamp",
        ),
        Column("symbol", Code(), SYMBOL_HEADERS),
        _BUYER[0],
        _SELLER[0],
        Column(
            "quantity",
            Number(digits=12),
            "qty|contract quantity|trade quantity|traded quantity|shares|no of shares|number of shares|units"
            "|الكمية|عدد الأسهم|عدد الأوراق المالية|الكمية المنفذة|volume",
            is_summed=True,
        ),
        Column(
            "price",
            PRICE,
            "trade price|contract price|unit price|contract rate|rate|السعر|سعر التنفيذ|سعر السهم|سعر العقد",
        ),
        Column("time", Time(), "trade time|contract time|الوقت|وقت التداول|وقت التنفيذ|وقت العقد", required=False),
        Column(
            "amount",
            Number(digits=VALUE_DIGITS, places=PRICE_PLACES, is_checksum=True),
            "contract amount|trade amount|trade value|contract value|value|القيمة|قيمة العقد|المبلغ|حجم التداول",
            required=False,
            is_summed=True,
        ),
        *_BUYER[1:],
        *_SELLER[1:],
        Column(
            "settlement",
            Choice({"net": ("netted", "صافي", "تقاص", "مقاصة"), "direct": ("مباشر", "مباشرة", "تسوية مباشرة")}),
            "settlement type|settlement method|التسوية|نوع التسوية|طريقة التسوية",
            required=False,
        ),
        Column("currency", CURRENCY, "ccy|العملة", required=False),
    ),
    dated_by="trade_date",
)

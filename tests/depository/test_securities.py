from decimal import Decimal

from depository.models import Security
from tests.market import errors

HEADER = "symbol,name,segment,currency,close,isin\n"
ISIN = "US0378331005"


def test_securities_load_with_ammans_own_words(market):
    text = "الرمز,اسم الشركة,السوق,العملة,سعر الإغلاق\nXA,المثال,السوق الأول,دينار,٤٫٦٦٥\n"
    assert market.load("securities", text).added == 1
    assert Security.objects.values_list("segment", "currency", "close").get() == ("first", "JOD", Decimal("4.665"))
    assert market.load("securities", text).status == "unchanged"


def test_every_fault_is_named_and_nothing_is_stored(market):
    market.history("1,2025-02-02,OLD,A,B,1,1")
    rows = [
        f"A,A,first,JOD,1,{ISIN}",
        f"B,B,first,JOD,1,{ISIN}",
        "C,C,main,XXX,0,US0378331006",
        "OLD,Old,first,USD,1,",
    ]
    assert errors(market.load("securities", HEADER + "\n".join(rows))) == [
        *[(3, "isin_taken"), (4, "not_a_choice"), (4, "not_a_choice"), (4, "not_positive"), (4, "bad_isin")],
        (5, "currency_in_use"),
    ]
    assert list(Security.objects.values_list("symbol", "currency")) == [("OLD", "JOD")]


def test_the_console_keeps_a_traded_securitys_currency_and_a_prices_third_decimal(market):
    market.history("1,2025-02-02,X,A,B,1,1")
    staff, page = market.client("officer"), f"/admin/depository/security/{Security.objects.get().pk}/change/"
    assert "its currency cannot change" in staff.post(page, {"name": "X", "currency": "USD"}).text
    staff.post(page, {"name": "X", "currency": "JOD", "close": "1234.567"})
    assert staff.get("/api/v1/securities/").json()["results"][0]["close"] == "1234.567"

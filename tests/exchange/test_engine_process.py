"""The engine as its own process, with QuickFIX as the client, and `kill -9`."""

import ssl
import subprocess
from collections import Counter
from decimal import Decimal

import pytest
from django.core.management import CommandError

from exchange.orders.models import Order, OrderEvent
from foundation.messages import Refusal
from guarantee_fund.requirements.in_force import in_force
from tests.cycle import T1, T2, T
from tests.exchange.live import Live
from tests.exchange.processes import Engines, order
from tests.system.terminal import eventually
from trading.models import Contract

pytestmark = pytest.mark.long
BUY, SELL = 1, 2


@pytest.fixture
def engines(committing_db, tmp_path):
    found = Engines(tmp_path)
    yield found
    found.stop()


def session(market, name, member, trader="", **options):
    market.act("open_fix_session", session=name, member=member, **({"trader": trader} if trader else {}), **options)
    return name, market.command("fix_password", name)[0].strip()


def by_api(market, who, name, side, quantity, price):
    terms = {"client_order_id": name, "symbol": "X", "account": "house", "side": side, "quantity": quantity}
    response = market.signed_in(who).post("/api/v1/orders/", terms | {"price": price}, "application/json")
    return response.status_code, response.json().get("filled")


@pytest.mark.parametrize(("rulebook", "call", "currency"), [("amman", "10:05", "JOD"), ("qatar", "09:05", "QAR")])
def test_from_order_to_finality_and_into_the_guarantee(engines, tmp_path, rulebook, call, currency):
    """B buys 60,000 at 1.02 in the auction, 30,000 at 1.02 after it, and 10,000 after the crash: 102,000 in all."""
    market = getattr(Live, rulebook)(tmp_path)
    market.run_until(f"{T}T{call}")
    sign_in = session(market, "A1", "A", "a")
    engine = engines.start()
    seller = engines.quickfix(*sign_in)

    seller.send("D", order("s1", SELL, 100_000, "1.02"))
    assert seller.next(150, 11) == ("0", "s1")
    assert by_api(market, "b", "b1", "buy", 60_000, "1.02") == (201, 0)
    market.run_until(f"{T}T11:00")
    assert seller.next(150, 32, 31, 527) == ("F", "60000", "1.02", "M1")
    assert by_api(market, "b", "b2", "buy", 30_000, "1.05") == (201, 30_000)
    assert seller.next(150, 151) == ("F", "10000")

    engine.kill()
    engine.wait()
    eventually(lambda: by_api(market, "b", "b3", "buy", 10_000, "1.02")[0] == 503)
    engines.start()

    assert by_api(market, "b", "b2", "buy", 30_000, "1.05") == (200, 30_000)
    assert by_api(market, "b", "b3", "buy", 10_000, "1.02") == (201, 10_000)
    assert seller.next(150, 39, 14, 527) == ("F", "2", "100000", "M3")
    assert [each.how for each in Contract.objects.order_by("number")] == ["auction", "continuous", "continuous"]

    market.run_until(f"{T2}T09:00")
    market.pay("B", 102_000, currency=currency)
    market.run_until(f"{T2}T10:01")
    assert market.status(T) == "settled"
    assert (market.units("B/house"), [Decimal(row[2]) for row in market.payouts()]) == (100_000, [102_000])

    market.recalculate(T1)
    working = f"/api/v1/requirements/{in_force(None).get(member__code='B', kind='guarantee').pk}/"
    buyer = market.signed_in("b")
    guarantee = buyer.get(working).json()
    assert [(day["date"], Decimal(day["net"])) for day in guarantee["days"]] == [(T, -102_000), (T1, 0)]
    assert Decimal(guarantee["amount"]) == 102_000  # The average paying day, times 1 day in 2, times a period of 2.
    behind = buyer.get(f"/api/v1/contracts/?date={T}").json()["results"]
    assert [(row["contract"], row["quantity"]) for row in behind] == [("M1", 60_000), ("M2", 30_000), ("M3", 10_000)]
    assert market.findings() == []


def test_a_standby_takes_over_in_a_flood_and_nothing_is_lost_or_doubled(engines, tmp_path):
    market, count = Live.amman(tmp_path), 1500
    market.set_rule("market.orders_a_second", "100000", T)
    market.run_until(f"{T}T11:00")
    sign_ins = session(market, "A1", "A", "a"), session(market, "B1", "B", "b")
    active = engines.start()
    standby = engines.start(until="This one waits")
    seller, buyer = (engines.quickfix(*each) for each in sign_ins)

    for number in range(count):
        seller.send("D", order(f"s{number}", SELL, 2, "1"))
        buyer.send("D", order(f"b{number}", BUY, 2, "1"))
        if number == count // 2:
            eventually(buyer.received.qsize)
            active.kill()

    for client, letter in ((seller, "s"), (buyer, "b")):
        reports = Counter(client.next(11, 150) for _ in range(2 * count))
        assert reports == {(f"{letter}{number}", kind): 1 for number in range(count) for kind in "0F"}
    assert "The engine is active" in standby.log.read_text()
    assert (Order.objects.count(), Contract.objects.count(), OrderEvent.objects.count()) == (3000, 1500, 6000)
    assert market.findings() == []


def test_fix_orders_gaps_drop_copy_and_cancel_on_disconnect(engines, tmp_path):
    market = Live.qatar(tmp_path)
    market.run_until(f"{T}T10:00")
    own, copied = session(market, "A1", "A", "a"), session(market, "A-COPY", "A")
    fickle = session(market, "B1", "B", "b", cancel_on_disconnect="on")
    engines.start()
    client, copy = engines.quickfix(*own), engines.quickfix(*copied)
    target = {55: "X", 54: SELL, 60: "20250202-07:00:00"}

    client.send("D", order("one", SELL, 100, "1.05") | {59: 6, 432: "20250206", 111: 20})
    client.send("G", order("two", SELL, 80, "1.04") | {41: "one"})
    client.send("F", target | {11: "three", 41: "two"})
    client.send("F", target | {11: "four", 41: "two"})
    client.send("D", order("five", SELL, 61, "1", account=101))
    client.send("D", order("six", BUY, 1, "1") | {55: "X\x02"})
    client.send("H", {11: "three", 55: "X", 54: SELL})
    assert [client.next(35, 150, 11, 41, 151) for _ in range(4)] == [
        ("8", "0", "one", None, "100"),
        ("8", "5", "two", "one", "80"),
        ("8", "4", "three", "two", "0"),
        ("9", None, "four", "two", None),
    ]
    assert client.next(150, 58) == ("8", "not_enough_free: 101 has 60 free units of X, and 61 are needed.")
    assert [client.next(150, 39) for _ in range(2)] == [("8", "8"), ("I", "4")]

    by_api(market, "d", "d1", "sell", 5, "1.09")
    by_api(market, "a", "by-api", "sell", 5, "1.09")
    copy.send("D", order("seven", SELL, 1, "1"))
    assert [copy.next(35, 150, 797) for _ in range(5)] == [*(("8", kind, "Y") for kind in "0540"), ("j", None, None)]

    stranger = engines.plain("B1", "wrong")
    assert (stranger.next(35), stranger.next()) == (("5",), None)
    plain = engines.plain(*fickle)
    plain.number += 1
    plain.send("D", order("b1", BUY, 10, "0.95"))
    assert [plain.next(35, 7) for _ in range(2)] == [("A", None), ("2", "2")]
    plain.number = 2
    plain.send("4", {43: "Y", 123: "Y", 36: 3})
    plain.send("D", order("b1", BUY, 10, "0.95") | {43: "Y"})
    assert plain.next(150, 34) == ("0", "3")

    plain.stop()
    eventually(lambda: market.state(Order.objects.get(client_id="b1").pk) == "cancelled: disconnected")
    assert "too low" in engines.plain(*fickle).next(58)[0]
    again = engines.plain(*fickle, number=4)
    assert again.next(35, 34) == ("A", "6")
    again.send("2", {7: 3, 16: 0})
    assert [again.next(34, 35, 43, 150) for _ in range(3)] == [
        ("3", "8", "Y", "0"),
        ("4", "8", "Y", "4"),
        ("5", "4", "Y", None),
    ]
    again.socket.sendall(b"GET / HTTP/1.1\r\n")
    assert (again.next(35, 58), again.next()) == (("5", "This is not a FIX.4.4 message."), None)


def test_fix_over_tls(engines, tmp_path):
    market, pem = Live.amman(tmp_path), tmp_path / "fix.pem"
    making = f"openssl req -x509 -newkey ed25519 -nodes -subj /CN=localhost -out {pem} -keyout {pem}"
    subprocess.run(making.split(), check=True, capture_output=True)
    sign_in = session(market, "A1", "A", "a")
    with pytest.raises(CommandError, match="in the clear"):
        market.command("engine", "--fix-host", "fix.invalid")
    with pytest.raises(Refusal, match="not a PEM certificate"):
        market.command("engine", "--fix-certificate", market.file("no"))

    engines.start("--fix-certificate", pem)

    assert engines.plain(*sign_in, tls=ssl.create_default_context(cafile=pem)).next(35) == ("A",)

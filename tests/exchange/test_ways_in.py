"""The API and the portal, with the engine in this process."""

import re

import pytest

from exchange.orders import gateway
from exchange.orders.models import Order

ORDER = {"client_order_id": "one", "symbol": "X", "side": "buy", "account": "house", "quantity": 10, "price": "1.01"}
JSON = "application/json"


def post(client, **changes):
    response = client.post("/api/v1/orders/", ORDER | changes, JSON)
    return response.status_code, response.json()


def test_an_order_is_entered_once_amended_and_cancelled_through_the_api(amman):
    client = amman.at("11:00").signed_in("b")
    amman.offer("a", 4)
    (created, order), (repeated, again) = post(client), post(client)
    address = f"/api/v1/orders/{order['id']}/"

    assert (created, repeated, again) == (201, 200, order)
    assert (order["filled"], order["left"], order["price"], order["average_price"]) == (4, 6, "1.010", "1.000")
    assert post(client, quantity=11)[0] == 409
    assert client.patch(address, {"quantity": "٢٠", "price": 1.02}, JSON).json()["left"] == 16
    ended = client.delete(address).json()
    assert [event["kind"] for event in ended["events"]] == ["accepted", "traded", "amended", "cancelled"]
    assert client.delete(address).status_code == 404
    assert [row["id"] for row in client.get("/api/v1/orders/").json()["results"]] == [order["id"]]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"prise": "1"}, "unknown_field"),
        ({"quantity": None}, "missing_field"),
        *(({"quantity": bad}, "bad_field") for bad in (0, -1, 1.5, True, [1], "ten", 10**13)),
        *(({"symbol": bad}, "bad_field") for bad in ("X\x00", "\ud800", "X" * 65)),
        ({"client_order_id": "a b"}, "bad_field"),
        ({"until": "2025-02-30"}, "bad_field"),
        ({"\ud800\x00": {}}, "bad_field"),
    ],
)
def test_an_unreadable_order_is_a_named_refusal(amman, changes, code):
    status, answer = post(amman.signed_in("b"), **changes)
    assert (status, answer["code"], Order.objects.count()) == (400, code, 0)


def test_what_may_be_sent_again_says_so(amman, monkeypatch):
    amman.set_rule("market.orders_a_second", "1", "2025-02-02")
    monkeypatch.setattr("exchange.service.venue.time.monotonic", lambda: 1.0)
    client = amman.at("11:00").signed_in("b")
    assert [post(client, client_order_id=name)[0] for name in "ab"] == [201, 429]

    monkeypatch.undo()
    response = client.post("/api/v1/orders/", ORDER, JSON)
    assert (response.status_code, response.json()["code"], response["Retry-After"]) == (503, "engine_stopped", "1")
    assert response.json()["code"] in gateway.TRY_AGAIN


def test_a_market_that_only_loads_files_takes_no_orders(cycle):
    client = cycle.client(member="A")
    assert post(client)[1]["code"] == "market_off"
    assert "Orders are not matched here" in client.get("/portal/trading/").text


def test_staff_and_custodians_do_not_trade(amman):
    assert [post(client)[0] for client in (amman.client("officer"), amman.client(member="C"))] == [403, 403]


def test_hidden_quantity_and_other_members_never_show(amman):
    amman.at("10:05")
    theirs = amman.offer("a", 7654, "1.02", disclosed=400, client_order_id="secret-id")
    amman.bid("d", 4321, "1.05", type="stop_limit", trigger="1.04")
    amman.bid("b", 3000, "1.02")
    client = amman.signed_in("b")

    quote = client.get("/api/v1/quotes/x/").json()
    assert (quote["theoretical"], quote["offers"]) == ("1.020", [{"price": "1.020", "quantity": 400, "orders": 1}])
    for hour in ("10:06", "11:00"):
        amman.at(hour)
        places = ("portal/trading", "portal/orders", "portal/executions", "portal/bulletin", "api/v1/quotes")
        shown = " ".join(client.get(f"/{place}/").text for place in (*places, "api/v1/executions", "api/v1/orders"))
        assert not re.findall(
            r'7,?654|4,?654|4,?321|secret-id|>[AaDd]<|"[AaDd]"', re.sub(r'value="\w{20,}"', "", shown)
        )
    for place in ("portal", "api/v1"):
        assert client.get(f"/{place}/orders/{theirs}/").status_code == 404


def test_the_ticket_keeps_what_was_typed_and_a_second_click_enters_nothing(amman):
    client = amman.at("11:00").signed_in("b")

    refused = client.post("/portal/trading/", ORDER | {"price": "1.50"})
    assert ("outside the limits" in refused.text, 'value="1.50"' in refused.text) == (True, True)
    assert post(client, client_order_id="two", price="1.50")[1]["detail"] in refused.text

    ticket = ORDER | {"client_order_id": refused.context["form"]["client_order_id"].value(), "quantity": "١٬٠٠٠"}
    for _ in range(2):
        assert "Filled: 0 of 1,000" in client.post("/portal/trading/", ticket, follow=True).text
    [order] = Order.objects.filter(status="open")
    client.post(f"/portal/orders/{order.pk}/", {"client_order_id": "three", "price": "1.02"})
    client.post(f"/portal/orders/{order.pk}/answer/", {"act": "cancel"})
    assert amman.life(order.pk) == ["accepted", "amended", "cancelled"]


def test_who_may_have_a_fix_sessions_password(amman):
    amman.act("open_fix_session", session="B1", member="B", trader="b")
    colleague = amman.client(member="B")
    amman.perform("approve_trader", member="B", trader=colleague.user.username)
    clients = (amman.signed_in("b"), amman.client("officer"), colleague, amman.client("auditor"), amman.signed_in("a"))
    [(number,)] = amman.report("fix_sessions", "id")

    answers = [client.post(f"/api/v1/fix-sessions/{number}/password/") for client in clients]

    assert [answer.status_code for answer in answers] == [200, 200, 403, 403, 404]
    assert answers[1].json()["password"] not in str(amman.report("audit", "description", "changes"))

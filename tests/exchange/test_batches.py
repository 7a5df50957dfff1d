"""Many orders in one batch: what is stored, what is reported, and who gets the lock."""

import threading
from decimal import Decimal

import psycopg
import pytest
from django.db import DataError, connection, transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.access import sessions, traders
from exchange.fix.link import Link
from exchange.fix.wire import REPEATED, cut_messages, framed
from exchange.orders.models import Order, OrderEvent
from exchange.service.batch import Batch
from exchange.service.models import FixLog
from exchange.service.pipeline import Pipeline
from foundation.bulk import run_sql
from foundation.locks import Lock, awaited
from tests.cycle import T
from tests.exchange.processes import eventually
from tests.market import OPERATOR

AWKWARD = ["", "null", "NULL", " a ", 'a"b', "a\\", "\\n", "\n\t\x01", "{a,b}", "],[", "é ع", "$1", "%s", "'"]


def on_the_wire(body):
    message = b"8=FIX.4.4\x019=%d\x01%b" % (len(body), body)
    return message + b"10=%03d\x01" % (sum(message) % 256)


class Client:
    """A FIX session with no socket."""

    def __init__(self, market, code):
        member, self.code, self.number, self.heard = market.member(code), code, 0, bytearray()
        sessions.open_session(member, code, traders.find_trader(member, code.lower()), cancels=False, by=OPERATOR)
        password = sessions.new_password(code, by=OPERATOR)
        market.turn()
        self.link = Link(market.venue.fix, lambda: None)
        self.link.connection_made(self)
        self.send("A", f"98=0|108=30|554={password}")

    def send(self, kind, fields):
        self.number += 1
        body = f"35={kind}|49={self.code}|56=TASWIYA|34={self.number}|{fields}|"
        self.link.data_received(on_the_wire(body.replace("|", "\x01").encode()))

    def write(self, data):
        self.heard += data

    def get_write_buffer_size(self):
        return 0

    def close(self):
        pass

    def told(self, *tags):
        return [tuple(message.get(str(tag)) for tag in tags) for message in cut_messages(self.heard)]


def one_batch(market):
    venue = market.venue
    venue.keep_time(for_orders=True)
    venue.fix.take_messages(1000)
    venue.commit(overlaps=True)
    venue.pipeline.finish()


@pytest.mark.parametrize("folds", [False, True])
@pytest.mark.parametrize("texts", [AWKWARD, *([text] * 3 for text in AWKWARD), ["null", "{a,b}", " a "]])
def test_any_text_is_stored_as_it_is(db, texts, folds):
    numbers = {"serial": 1, "run": 1, "next_in": 1, "next_out": 1}
    batch = Batch(fix=[{"session_id": at, "reports": text, **numbers} for at, text in enumerate(texts)])
    assert not FixLog.objects.exists()  # This also begins the transaction.
    pipeline = Pipeline()
    pipeline.send(*batch.write(1, folds=folds), then=lambda: None)
    pipeline.finish()
    assert list(FixLog.objects.order_by("session_id").values_list("reports", flat=True)) == texts


def test_a_value_too_long_for_its_column_is_refused_and_not_cut(amman):
    amman.at("11:00").offer("a", 1)
    [order] = amman.venue.floor.orders.values()
    order.id, order.channel = 99, "x" * 9
    with pytest.raises(DataError), transaction.atomic():
        Batch(entered={99: order}).commit(1)


def test_each_report_shows_its_order_as_it_stood_at_that_event(amman):
    amman.at("11:00")
    seller, buyer = Client(amman, "A"), Client(amman, "B")
    seller.send("D", "11=one|1=house|55=X|54=2|38=100|40=2|44=1.01")
    seller.send("G", "11=two|41=one|38=90|44=1.02")
    seller.send("F", "11=three|41=two")
    seller.send("2", "7=2|16=2")
    seller.send("5", "58=Done")
    buyer.send("D", "11=mine|1=house|55=X|54=1|38=30|40=2|44=1.01")
    one_batch(amman)

    assert seller.told(34, 35, 150, 39, 11, 38, 44, 151, 14, 6)[1:] == [
        ("2", "8", "0", "0", "one", "100", "1.01", "100", "0", "0"),
        ("3", "8", "F", "1", "one", "100", "1.01", "70", "30", "1.01"),
        ("4", "8", "5", "1", "two", "90", "1.02", "60", "30", "1.01"),
        ("5", "8", "4", "4", "three", "90", "1.02", "0", "30", "1.01"),
        ("2", "8", "0", "0", "one", "100", "1.01", "100", "0", "0"),
        ("6", "5", *[None] * 8),
    ]
    assert buyer.told(150, 39, 151)[1:] == [("0", "0", "30"), ("F", "2", "0")]


def test_a_large_batch_keeps_what_varies_and_what_does_not(amman):
    amman.set_rule("market.orders_a_second", "1000", T)
    amman.at("11:00")
    seller = Client(amman, "A")
    names = [f'{number}"\\{{,}}' for number in range(60)]
    for number, name in enumerate(names):
        seller.send("D", f"11={name}|1=house|55=X|54=2|38=5|40=2|44={'1.02' if number == 30 else '1.01'}")
    one_batch(amman)

    prices = [Decimal("1.02" if number == 30 else "1.01") for number in range(60)]
    assert list(Order.objects.values_list("client_id", "price")) == list(zip(names, prices, strict=True))
    assert set(Order.objects.values_list("quantity", "trigger", "entered_at")) == {(5, None, amman.venue.floor.now)}
    assert [event.request["client_order_id"] for event in OrderEvent.objects.all()] == names


def test_a_batch_notices_someone_who_waits_for_the_records(db):
    def is_alone(serial):
        numbers = {"session_id": 1, "serial": serial, "run": 1, "next_in": 1, "next_out": 1}
        pipeline.send(*Batch(fix=[{"reports": "", **numbers}]).write(1), then=lambda: None)
        pipeline.finish()
        return pipeline.is_alone

    pipeline, key = Pipeline(), [Lock.RECORDS.value]
    run_sql("SELECT pg_advisory_lock(%s, 0)", key)
    with psycopg.connect(connection.connection.info.dsn) as other:
        waiter = threading.Thread(target=other.execute, args=["SELECT pg_advisory_xact_lock(%s, 0)", key])
        try:
            assert is_alone(1)
            waiter.start()
            eventually(lambda: run_sql(f"SELECT {awaited(Lock.RECORDS)}")[0][0])
            assert not is_alone(2)
        finally:
            run_sql("SELECT pg_advisory_unlock(%s, 0)", key)
        waiter.join()


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.sampled_from("~\x7fé"), max_size=1).flatmap(lambda sign: st.integers(0, 700).map(sign.__mul__)))
def test_the_checksum_is_the_sum_of_the_bytes(text):
    message = framed("8", "A", 1, "now", f"58={text}\x01")
    assert int(message[-4:-1]) == sum(message[:-7]) % 256


@pytest.mark.parametrize(
    ("body", "fields"),
    [
        ("1=a|2=b", {"1": "a", "2": "b"}),
        ("1=a=b|2=", {"1": "a=b", "2": ""}),
        ("1=a=b|2|3=c", {"1": "a=b", "3": "c"}),
        ("1=a|1=b", {"1": "b", REPEATED: "1"}),
        (f"1=a|{REPEATED}=1", {"1": "a", REPEATED: ""}),
    ],
)
def test_a_field_ends_at_its_separator(body, fields):
    assert cut_messages(bytearray(on_the_wire(f"{body}|".replace("|", "\x01").encode()))) == [fields]

"""Each parser as a function of bytes, with sound samples to start from. It may refuse, and must do nothing worse.

Hypothesis drives these in the ordinary run, and atheris in `tests/drills/fuzz.py`.
"""

import gzip
import io
import json
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC
from decimal import Decimal
from encodings.aliases import aliases
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import polars as pl
from stdnum import iso11649

from brokers.webhooks.addresses import target_of
from exchange.fix import messages, wire
from exchange.orders import requests
from foundation import rulebook
from foundation.calendar import EARLIEST, LATEST
from foundation.messages import Message, Refusal
from foundation.tables import kinds
from foundation.tables.dates import dates_in_name
from foundation.tables.options import Options, check_encoding, parse_mapping
from foundation.tables.reader import no_progress, read_file
from foundation.tables.samples import first_rows
from settlement.bank.advices import Advice
from settlement.bank.files import read_payments
from settlement.bank.references import references_in
from taswiya.catalogue import LOADERS
from tests.foundation.tables.samples import ARABIC, CELLS, CLEAN, ONE, workbook, zipped
from tests.settlement.bank_files import Line, camt053, camt054, mt940, pacs002
from trading.engine import rulebook_file
from trading.replay.layouts import ORDERS

# What has broken one parser or another.
WORDS = [
    *(
        "",
        " ",
        "\0",
        "\n",
        "\r",
        "\t",
        '"',
        "'",
        ",",
        ";",
        ".",
        "-",
        "=",
        "\\",
        "{",
        "}",
        "[",
        "]",
        "<",
        ">",
        "%",
        "%s",
    ),
    *("0", "-1", "1", "1.5", "1,250", "1e9", "1e99", "1e-99", "1E+999999", "NaN", "inf", "0.0000001", "1_0", "0x10"),
    *("2147483648", "9223372036854775808", "9" * 19, "9" * 40, "9" * 5000, "٣", "²", "①", "½", "𝟗", "߁", "१२"),
    *("2025-02-30", "0001-01-01", "9999-12-31", "1900-01-01", "2199-12-31", "2025-W01-1", "24:00", "23:59:60"),
    *("\ud800", "\ufeff", "\u202e", "\u0301", "ß", "İ", "ﷺ", "😀", "\x85", "\x1c", "x" * 300, "=1+1", "null", "true"),
    *("&#0;", "&#xD800;", "&amp;", "<![CDATA[", "<!--", "<?x?>", "\\u0000", "\\ud800", "[[1]]", "{a=1}", "\x01"),
]


class Target(NamedTuple):
    run: Callable[[bytes], None]
    samples: list[bytes]


TARGETS: dict[str, Target] = {}


def encoded(text):
    return text if isinstance(text, bytes) else text.encode("utf-8", "surrogatepass")


def text_of(data):
    with suppress(UnicodeError):
        return data.decode("utf-8", "surrogatepass")
    return data.decode("utf-8", "replace")


def target(*samples):
    def register(parse):
        def run(data):
            try:
                parse(data)
            except Refusal as refusal:
                check_storable(refusal.message.to_json())

        TARGETS[parse.__name__] = Target(run, list(map(encoded, samples)))
        return parse

    return register


def check_storable(value):
    """PostgreSQL takes no null character and no half of a surrogate pair."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    text.encode()
    assert "\\u0000" not in text.replace("\\\\", "")


def check_reading(reading, layout):
    with closing(reading):
        findings = reading.findings
        check_storable([each.to_json() for each in findings.errors + findings.warnings])
        rows = [row for table in reading.tables for row in table.rows()]
        check_storable([rows, first_rows(reading, layout)])
        assert all(row[c.name] is not None for row in rows for c in layout.columns if c.needs_value)
        assert rows or reading.documents or findings.error_count


_MARKET = SimpleNamespace(currency="JOD", segments=["first", "second"])
LAYOUTS = {kind: loader.layout(_MARKET) for kind, loader in LOADERS.items()} | {"orders": ORDERS}
TRADES = LAYOUTS["history"]
FILES = {
    "history": CLEAN,
    "trades": "contract,trade_date,symbol,buyer,seller,quantity,price,time\n1,2025-02-02,X,B,A,10,1.5,10:30:00\n",
    "custody": "trade_date,contract,side,decision\n2025-02-02,1,buy,accept\n",
    "payments": "reference,date,member,amount,purpose,currency\nP1,2025-02-02,B,15.5,settlement,JOD\n",
    "members": "code,name,kind,admitted_on,iban\nE,New,broker,2020-01-01,GB82WEST12345698765432\n",
    "securities": "symbol,name,segment,currency,close,isin\nZ,New,first,JOD,1.25,US0378331005\n",
    "holidays": "date,name\n2025-05-25,Independence\n",
    "holdings": "member,account,symbol,quantity,investor,name\nB,77,X,60,5009,New Investor\n",
    "collateral": "member,kind,amount,date,bank,reference,expires_on\nA,guarantee,50000,2024-01-01,Bank,G,2027-12-31\n",
    "offers": "symbol,member,account,quantity,price\nX,A,house,10,1.1\n",
}


@target(
    *(f"{kind}\n{text}" for kind, text in FILES.items()),
    f"history\nتقرير 13/02/2025\n{ARABIC}\n{ONE}\nالمجموع,,,,,1500,,6187.5\n",
    'history\ncontract;trade_date;symbol;buyer;seller;quantity;price\n1;"13 Feb 25";X;A;B;1.500;4,125\n',
)
def table(data):
    kind, _, content = data.partition(b"\n")
    layout = LAYOUTS.get(text_of(kind), ORDERS)
    check_reading(read_file("2025-02-13.csv", io.BytesIO(content), layout, Options()), layout)


ENCODINGS = sorted({*aliases.values(), "punycode", "idna", "unicode_escape", "raw_unicode_escape", "undefined"})


@target(*(f"{name}\nprice=amount\n{CLEAN}\\ud800,+2AA-" for name in ENCODINGS))
def reading_options(data):
    name, mapping, content = (*data.split(b"\n", 2), b"", b"")[:3]
    options = Options(encoding=check_encoding(text_of(name)), mapping=parse_mapping([text_of(mapping)]))
    check_storable(options.to_json())
    check_reading(read_payments("a.csv", io.BytesIO(b"<a>" + content), TRADES, options, no_progress), TRADES)
    check_reading(read_file("a.csv", io.BytesIO(content), TRADES, options), TRADES)


_KINDS = [kinds.Text(), kinds.Code(), kinds.Number(12), kinds.Number(9, 6, is_signed=True), kinds.Date(), kinds.Time()]


@target("1,234.50", "١٢٣٫٥", "13 شباط 2025", "Sun, Feb 2nd, 2025 10:30 pm", "45700.5", "103000", '="007"', "1.5E+3")
def cell(data):
    """What a kind makes of a cell must be a value of its column, and must read as itself."""
    text = text_of(data)
    assert all(EARLIEST <= day <= LATEST for day in dates_in_name(text, ""))
    for kind in _KINDS:
        for style in (kinds.Style(), kinds.Style("comma", "mdy")):
            with suppress(Refusal):
                plain = kind.parse(text, style)
                check_storable(plain)
                [value] = kind.typed(pl.Series([plain]))
                if isinstance(kind, kinds.Number):
                    assert value == Decimal(plain) == Decimal(kind.parse(plain, kinds.Style()))
                    assert abs(value) < 10**kind.digits


@target(gzip.compress(CLEAN.encode(), mtime=0), zipped(a=CLEAN), zipped(b=zipped(a=CLEAN)), workbook(Day=CELLS))
def archive(data):
    check_reading(read_file("a.zip", io.BytesIO(data), TRADES, Options()), TRADES)


with zipfile.ZipFile(io.BytesIO(workbook(Day=CELLS))) as _book:
    PARTS = {name: _book.read(name) for name in _book.namelist() if "theme" not in name}
SHEET, STRINGS, STYLES = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/styles.xml"


@target(*(name.encode() + b"\n" + PARTS[name] for name in (SHEET, SHEET, STRINGS, STYLES, "xl/workbook.xml")))
def workbook_part(data):
    name, _, content = data.partition(b"\n")
    archive(zipped(**PARTS | {text_of(name) if text_of(name) in PARTS else SHEET: content}))


_LINES = Line("10.5", "RF18S45690000002", "R1", iban="GB82WEST12345698765432"), Line("-3", "Back", is_reversal=True)


@target(camt053(*_LINES), camt054(*_LINES), pacs002("M1", "RJCT", RF1="ACSC"))
def iso_message(data):
    reading = read_payments("bank", io.BytesIO(data), LAYOUTS["payments"], Options(), no_progress)
    for _, document in reading.documents:
        check_storable(vars(document))
        if isinstance(document, Advice):
            check_storable([vars(item) for item in document.items])
            assert all(
                EARLIEST <= day <= LATEST for item in document.items for day in (item.value_date, item.booked_on)
            )
            with suppress(Refusal):
                document.check_adds_up()
    check_reading(reading, LAYOUTS["payments"])


@target(mt940(*_LINES), mt940(*_LINES).replace("250204C", "2502040204C"))
def mt940_statement(data):
    iso_message(data)


@target("pay rf18 s456 9000 0002 now", "?20RF18S4569?210000002", "RF48P00000000001")
def payment_reference(data):
    for reference in references_in(text_of(data)):
        assert iso11649.is_valid(str(reference))
        assert reference.trade_date is None or reference.trade_date >= EARLIEST


def fix_message(body):
    message = b"8=FIX.4.4\x019=%d\x01%s\x01" % (len(body) + 1, body)
    return message + b"10=%03d\x01" % (sum(message) % 256)


FIX_BODIES = [
    text.replace("|", wire.SOH)
    for text in (
        "35=D|11=a|1=house|55=X|54=1|38=10|40=2|44=1.02|59=6|432=20250206|111=5",
        "35=D|11=b|1=house|55=X|54=2|38=10|40=4|44=1|99=1.01|59=6|126=20250202-09:30:00.000|9001=house",
        "35=G|11=c|41=a|55=X|54=1|38=20|40=2|44=1|9003=gtm",
        "35=F|11=d|41=a|55=X|54=1",
        "35=H|11=a|55=X|54=1",
    )
]


@target(b"".join(fix_message(body.encode()) for body in FIX_BODIES[:3]))
def fix_stream(data):
    """Where the packets end makes no difference to the messages."""

    def cut(size):
        buffer, found = bytearray(), []
        for start in range(0, len(data), size):
            buffer += data[start : start + size]
            try:
                found += wire.cut_messages(buffer)
            except wire.NotFixError:
                return None
            assert len(buffer) < 2 * wire.LONGEST_BODY
        return found

    assert cut(len(data) or 1) == cut(7)


@target(*FIX_BODIES)
def fix_order(data):
    """A refusal goes back as one sound message, whatever it quotes."""
    for message in wire.cut_messages(bytearray(fix_message(data[:8000]))):
        cause = messages.reading_of(message, UTC)
        if isinstance(cause, Message) and all(map(message.get, messages.REQUIRED[message["35"]])):
            body = messages.order_reject({"55": "X", "54": "1"} | message, None, cause, "1")
            check_storable(body)
            [reply] = wire.cut_messages(bytearray(wire.framed("8", "A", 1, "now", body)))
            assert (wire.REPEATED in reply, reply["39"]) == (False, "8")


ORDER = "client_order_id=a\nsymbol=X\nside=buy\naccount=house\nquantity=1,000\nprice=1.02\n"


@target(ORDER, ORDER + "type=stop_limit\ntrigger=1\nvalidity=gtd\nuntil=2025-02-06\nuntil_time=12:30\ndisclosed=100")
def order_request(data):
    texts = dict(line.partition("=")[::2] for line in text_of(data).splitlines())
    asked = requests.read("new", texts)
    check_storable(texts)
    assert 0 < asked.quantity < 10**12
    assert asked.price is None or 0 < asked.price < 10**9


def _from_file(read, data):
    with tempfile.NamedTemporaryFile(suffix=".toml") as file:
        Path(file.name).write_bytes(data)
        return read(file.name)


@target(*(path.read_bytes() for path in sorted(rulebook.BUILT_IN.glob("*.toml"))))
def market_rulebook(data):
    found = _from_file(rulebook.read_rulebook, data)
    check_storable([found.name, [vars(seed) for seed in found.seeds]])


@target(*(path.read_bytes() for path in sorted(rulebook_file.BUILT_IN.glob("*.toml"))))
def trading_rulebook(data):
    found = _from_file(rulebook_file.read_trading_rulebook, data)
    check_storable([found.title, found.articles, list(found.segments)])


@target(*(f"{key}={each.example.split(' |')[0]}" for key, each in rulebook.DEFINITIONS.items()))
def rule_value(data):
    key, _, value = text_of(data).partition("=")
    rulebook.check_value(key, value, "JOD")
    check_storable(value)


@target("https://hooks.example.test:8443/a?b=c", "https://[2001:db8::1]/")
def webhook_address(data):
    """Only read. Nothing is looked up or sent."""
    found = target_of(text_of(data), ())
    assert (found.is_secure, 0 < found.port < 2**16, (found.host + found.path).isprintable()) == (True, True, True)

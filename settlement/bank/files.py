"""Loading payments: a table, a bank's statement or notification, or its reply to payouts. The content decides which."""

import re
from collections.abc import Iterator
from typing import IO

from depository.register.opening import LAYOUT as HOLDINGS
from depository.securities import CURRENCY
from foundation.loads import Job, Loader, Tally
from foundation.messages import Refusal, translatable
from foundation.money import AMOUNT_PLACES
from foundation.tables import limits
from foundation.tables.decoding import detect_encoding
from foundation.tables.kinds import Choice, Date, Number, Text
from foundation.tables.layout import Column, Layout
from foundation.tables.options import Options
from foundation.tables.reader import Progress, Reading, read_file
from foundation.tables.sources import Source, Unpacker, size_of
from settlement.bank.advices import MOST_LINES, Advice, Reply, check_lines
from settlement.bank.intake import Intake
from settlement.bank.iso_reader import read_iso
from settlement.bank.mt940_reader import looks_like_mt940, read_mt940
from settlement.bank.payouts import take_replies

MESSAGE_BYTES = 32 * limits.MIB
AMOUNT = Number(digits=15, places=AMOUNT_PLACES)

_PURPOSES = {
    "settlement": ("تسوية", "التسوية"),
    "contribution": ("cash contribution", "مساهمة", "مساهمة نقدية", "المساهمة النقدية"),
    "default": ("تخلف", "إخلال"),
    "fees": ("fee", "رسوم", "بدلات", "عمولات"),
    "guarantee_call": ("تسييل كفالة",),
}
LAYOUT = Layout(
    (
        Column("reference", Text(), "payment reference|bank reference|ref|المرجع|الرقم المرجعي|رقم المرجع|رقم الحوالة"),
        Column("date", Date(), "value date|date|payment date|تاريخ الحق|تاريخ القيمة|تاريخ الدفع|التاريخ"),
        HOLDINGS.columns[0],
        Column("amount", AMOUNT, "value|المبلغ|القيمة", is_summed=True),
        Column("purpose", Choice(_PURPOSES), "payment purpose|الغرض|الغاية"),
        Column("currency", CURRENCY, "ccy|العملة", required=False),
    ),
    most_rows=MOST_LINES,
)


def read_payments(name: str, stream: IO[bytes], layout: Layout, options: Options, progress: Progress) -> Reading:
    reading, tables, lines = Reading(name), [], 0
    try:
        for source in Unpacker(name, stream).sources():
            inner = " › ".join(source.names)
            try:
                documents = None if source.is_workbook else _documents(source, options)
                tables += [inner] if documents is None else []
                for document in documents or ():
                    lines += max(1, len(document.items)) if isinstance(document, Advice) else 1
                    if lines > MOST_LINES:
                        break
                    reading.documents.append((inner, document))
            except Refusal as refusal:
                reading.findings.refusal(inner, refusal)
            check_lines(lines)
    except Refusal as refusal:
        reading.findings.refusal(name, refusal)
    if not reading.documents and not reading.findings.error_count:
        return read_file(name, stream, layout, options, progress)
    for inner in tables:
        reading.findings.refusal(inner, Refusal("mixed_archive", "Load tables apart from the bank's own messages."))
    return reading


def _documents(source: Source, options: Options) -> Iterator[Advice | Reply] | None:
    """None if it is neither XML nor MT940."""
    source.stream.seek(0)
    head = source.stream.read(8192)
    declared = re.match(
        rb"\s*<\?xml[^>]*encoding=[\"'](windows-125[0-8]|iso-8859-(?:1|6|15))[\"']", head, re.IGNORECASE
    )
    seen = re.sub(r"\r\n?", "\n", head.replace(b"\0", b"").decode("ascii", "ignore"))
    is_xml = seen.lstrip().startswith("<")
    if not is_xml and not looks_like_mt940(seen):
        return None
    if size_of(source.stream) > MESSAGE_BYTES:
        raise Refusal(
            "file_too_large", "The file is larger than the limit of {limit} MiB.", limit=MESSAGE_BYTES // limits.MIB
        )
    encoding = detect_encoding(
        source.stream, options.encoding or (declared[1].decode() if declared else ""), is_table=False
    )
    source.stream.seek(0)
    text = re.sub(r"\r\r\n|\r\n?", "\n", source.stream.read().decode(encoding, "replace")).lstrip("\ufeff")
    return read_iso(text) if is_xml else read_mt940(text)


def store_payments(job: Job) -> Tally:
    advices = [(name, document) for name, document in job.reading.documents if isinstance(document, Advice)]
    intake = Intake(job)
    for table in job.reading.tables:
        intake.take_table(table)
    for name, advice in advices:
        try:
            intake.take_advice(name, advice)
        except Refusal as refusal:
            job.findings.refusal(name, refusal)
    replies = [(name, document) for name, document in job.reading.documents if isinstance(document, Reply)]
    return intake.finish() + take_replies(replies, job)


LOADER = Loader(
    layout=lambda market: LAYOUT,
    store=store_payments,
    noun=translatable("bank lines"),
    needs_approval=True,
    read=read_payments,
)

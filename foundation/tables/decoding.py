"""From bytes to lines of text."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

import polars as pl

from foundation.messages import Refusal
from foundation.tables import limits
from foundation.tables.findings import RefusalAtLine

LEGACY = "windows-1256"
BLOCK = 8 * limits.MIB

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# CR CR LF is one line end: it is what Windows makes of a CSV writer's CR LF.
_LINE_END = re.compile(r"\r\r\n|\r\n?")


def detect_encoding(stream: IO[bytes], stated: str, *, is_table: bool = True) -> str:
    """A byte-order mark wins, then the user's word, then UTF-16 or UTF-8 where the bytes fit."""
    stream.seek(0)
    head = stream.read(4096)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if stated:
        return stated
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 16 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise Refusal("old_workbook", "This is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if is_table and re.match(rb"\s*<(?:!doctype|html|table|\?xml)", head, re.IGNORECASE):
        raise Refusal("markup", "This is a web page or XML, whatever its name says. Save it as xlsx or CSV.")
    if even + odd > len(head) / 8 or head.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"Rar!", b"7z\xbc\xaf")):
        raise Refusal("not_a_table", "This is not a CSV, TSV, xlsx, gzip or zip file.")
    return "utf-8" if _is_mostly_utf8(stream) else LEGACY


def _is_mostly_utf8(stream: IO[bytes]) -> bool:
    """UTF-8 with a few damaged bytes is still UTF-8. The cells that hold those bytes are reported later."""
    stream.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    sound = damaged = 0
    while (block := stream.read(BLOCK)) and sound + damaged < 100_000:
        if block.isascii():
            continue
        text = decoder.decode(block)
        lost = text.count("\ufffd")
        damaged += lost
        sound += len(text) - len(text.encode("ascii", "ignore")) - lost
    return sound >= damaged + len(decoder.decode(b"", final=True))


def read_lines(stream: IO[bytes], encoding: str, block_size: int | None = None) -> Iterator[pl.Series]:
    """Every line in order, blank ones too, a block at a time."""
    stream.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    carried, count, finished = "", 0, False
    while not finished:
        block = stream.read(block_size or BLOCK)
        finished = not block
        try:
            text = carried + decoder.decode(block, finished)
        except UnicodeError:
            raise Refusal("wrong_encoding", "The file is not in {encoding}.", encoding=encoding) from None
        # A block may end in the middle of a line end.
        held = "" if finished else "\r\r" if text.endswith("\r\r") else "\r" if text.endswith("\r") else ""
        text = text.removesuffix(held)
        if "\r" in text:
            text = _LINE_END.sub("\n", text)
        lines = pl.Series([text]).str.split("\n").explode()
        _check_limits(lines, count)
        carried = lines[-1] + held
        if not finished or not carried:
            lines = lines.head(-1)
        count += len(lines)
        if len(lines):
            yield lines


def _check_limits(lines: pl.Series, lines_before: int) -> None:
    too_long = (lines.str.len_chars() > limits.LINE_CHARACTERS).arg_true()
    if len(too_long):
        raise RefusalAtLine(
            "line_too_long",
            "The line is longer than the limit of {limit} characters.",
            line=lines_before + too_long[0] + 1,
            limit=f"{limits.LINE_CHARACTERS:,}",
        )
    if lines_before + len(lines) > limits.LINES + 1:
        raise Refusal("too_many_lines", "The file has more than the limit of {limit} lines.", limit=f"{limits.LINES:,}")

"""FIX's bytes: cutting a stream into messages, and writing one."""

import re
from datetime import UTC, datetime
from itertools import pairwise
from typing import Final
from zlib import adler32

SOH: Final = "\x01"
OUR_ID: Final = "TASWIYA"
LONGEST_BODY: Final = 8192

_START = b"8=FIX.4.4\x019="
_HEAD: Final = re.compile(rb"8=FIX\.4\.4\x019=0*(\d{1,6})\x01")
_FIELD = re.compile("([^=\x01]*)=([^\x01]*)")
_TRAILER: Final = len("10=000\x01")
_TRAILERS: Final = [b"10=%03d\x01" % number for number in range(256)]
_NOT_MARKS: Final = bytes(set(range(256)) - set(b"=\x01"))
_PLAIN = str.maketrans({"“": '"', "”": '"', "–": "-", "×": "x", "…": "...", SOH: " ", "\n": " "})

Fields = dict[str, str]
"""Values by tag. A tag that came twice is also listed under REPEATED."""

REPEATED: Final = "repeated"


class NotFixError(ValueError):
    """The stream cannot be followed any further."""


def cut_messages(buffer: bytearray) -> list[Fields]:
    """Take the whole messages off the front. One with a wrong checksum is dropped, and its gap is asked for later."""
    messages, start, data = [], 0, bytes(buffer)
    while head := _HEAD.match(data, start):
        if (length := int(head[1])) > LONGEST_BODY:
            raise NotFixError(f"A message may have at most {LONGEST_BODY} bytes.")
        end = (body := head.end()) + length
        if len(data) < end + _TRAILER:
            break
        if data[end - 1 : end + 3] != b"\x0110=":
            raise NotFixError("BodyLength (9) is not the length of the body.")
        if data[end : end + _TRAILER - 1] == _trailer(data[start:end])[:-1]:
            messages.append(_fields(data[body : end - 1]))
        start = end + _TRAILER
    else:
        rest = data[start : start + 32]
        if len(rest) == 32 or not _START.startswith(rest[: len(_START)]):
            raise NotFixError("This is not a FIX.4.4 message.")
    del buffer[:start]
    return messages


def _trailer(message: bytes) -> bytes:
    """The low half of Adler-32 is the sum of the bytes, until that passes 65,520."""
    is_small = len(message) <= 512 and message.isascii()
    return _TRAILERS[(adler32(message, 0) if is_small else sum(message)) & 255]


def _fields(data: bytes) -> Fields:
    """Where each field has just one "=", as nearly always, one split finds them all."""
    body, marks = data.decode(errors="replace"), data.translate(None, _NOT_MARKS)
    if marks == b"=\x01" * (len(marks) // 2) + b"=":
        parts = iter(body.replace("=", SOH).split(SOH))
        fields = dict(zip(parts, parts, strict=False))
        if len(fields) * 2 > len(marks) and REPEATED not in fields:
            return fields
    pairs = _FIELD.findall(body)
    fields = dict(pairs)
    fields.pop(REPEATED, None)
    if len(fields) < len(pairs):
        tags = sorted(tag for tag, _ in pairs)
        fields[REPEATED] = " ".join(tag for tag, following in pairwise(tags) if tag == following)
    return fields


def framed(kind: str, target: str, number: int, sent_at: str, body: str, first_sent: str = "") -> bytes:
    """`first_sent` marks it as sent again."""
    again = f"43=Y\x01122={first_sent}\x01" if first_sent else ""
    data = f"35={kind}\x0149={OUR_ID}\x0156={target}\x0134={number}\x0152={sent_at}\x01{again}{body}".encode()
    message = b"8=FIX.4.4\x019=%d\x01%b" % (len(data), data)
    return message + _trailer(message)


def stamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def text_field(text: object) -> str:
    return f"58={str(text).translate(_PLAIN)}\x01"


def whole_number(text: str | None) -> int | None:
    return int(text) if text and len(text) < 19 and text.isascii() and text.isdecimal() else None

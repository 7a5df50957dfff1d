"""Files that are cheap to send and dear to read. `python -m tests.hostile.bombs FILE...` reads some under a cap."""

import bz2
import gzip
import io
import resource
import struct
import sys
import time
import zipfile
import zlib
from pathlib import Path

MIB = 2**20
MOST_MEMORY, MOST_SECONDS = 1024 * MIB, 60
SECRET = "a-secret-that-no-file-may-read"
LAUGHS = '<!ENTITY a0 "ha">' + "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(9))


def cap():
    """For the process and all that it starts. Time is the processor's, so a busy machine makes no difference."""
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _zeros(mebibytes):
    """Deflated. After a full flush, a block can be repeated."""
    packer = zlib.compressobj(wbits=-15)
    block = packer.compress(bytes(MIB)) + packer.flush(zlib.Z_FULL_FLUSH)
    return block * mebibytes + packer.flush()


def _archive(parts, name=None, method=0, size=0, check=0):
    """The entry `name` is given packed already, and says of itself whatever it is told to."""
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for each, content in parts.items():
            archive.writestr(each, content, zipfile.ZIP_STORED if each == name else None)
        if name:
            entry = archive.getinfo(name)
            entry.compress_type, entry.file_size, entry.CRC = method, size, check
    return stream.getvalue()


def _bzip2():
    """1.8 GB of zeros. Its blocks are not whole bytes, so they are repeated as bits."""
    packed = bz2.compress(bytes(45_000_000))
    bits = f"{int.from_bytes(packed):0{8 * len(packed)}b}"
    head, block = bits[:32], bits[32 : bits.rindex(f"{0x177245385090:048b}")]
    return int(head + block * 40, 2).to_bytes((32 + 40 * len(block)) // 8)


def _endless_index(count):
    one = _archive({"a": ""})
    start = one.index(b"PK\x01\x02")
    index = one[start:-22] * count
    return one[:start] + index + struct.pack("<4s4H2LH", b"PK\x05\x06", 0, 0, 1, 1, len(index), start, 0)


def tables(secret):
    """For each file, the code of its refusal and how to make it. `secret` is a file for entities to point at."""
    from tests.foundation.tables.samples import CLEAN, HEADER
    from tests.hostile.targets import PARTS, SHEET, STRINGS, STYLES

    def book(*changes):
        parts = dict(PARTS)
        for name, old, new in changes:
            assert old.encode() in parts[name]
            parts[name] = parts[name].replace(old.encode(), new.encode(), 1)
        return _archive(parts)

    def in_sheet(text):
        return book((SHEET, "</sheetData>", text + "</sheetData>"))

    def with_entities(part, root, declared):
        return book((part, root, f"<!DOCTYPE x [{declared}]>{root}"), (STRINGS, "ARBK", "&a9;" * (part == STRINGS)))

    def with_text(length, rows):
        row = "<row>" + '<c t="s"><v>8</v></c>' * 8 + "</row>"
        return book((STRINGS, "ARBK", "A" * length), (SHEET, "</sheetData>", row * rows + "</sheetData>"))

    def nested(depth):
        return _archive({"a.zip": nested(depth - 1)}) if depth else CLEAN

    same_sheet = "".join(f'<sheet name="S{n}" sheetId="{n}" r:id="rId1"/>' for n in range(2, 20_000))
    accents = "\u0301" * 30_000 + "\u0316" * 30_000
    accented = (f"{n},2025-02-13,X,A,B,1,{n}{accents},1" for n in range(30))
    lying = {"method": 8, "size": 1, "check": zlib.crc32(b"\0")}
    return {
        "zeros.gz": ("packed_too_tightly", lambda: b"\x1f\x8b\x08" + bytes(7) + _zeros(1200)),
        "zeros.zip": ("packed_too_tightly", lambda: _archive({"a": _zeros(1200)}, "a", 8, 1200 * MIB)),
        "lying.zip": ("damaged_archive", lambda: _archive({"a": _zeros(1200)}, "a", 8, 1000)),
        "bzip2.zip": ("packing_method", lambda: _archive({"a": _bzip2()}, "a", 12, 1000)),
        "nested.zip": ("archive_too_deep", lambda: nested(50)),
        "endless-index.gz": ("too_many_files", lambda: gzip.compress(_endless_index(1_300_000), 1)),
        "endless-line.gz": ("line_too_long", lambda: gzip.compress(CLEAN.encode() + b"," * 60 * MIB, 1)),
        "accents.csv": ("not_a_number", lambda: "\n".join([HEADER, *accented]).encode()),
        "lying.xlsx": ("damaged_workbook", lambda: _archive(PARTS | {STYLES: _zeros(1200)}, STYLES, **lying)),
        "laughs.xlsx": ("damaged_workbook", lambda: with_entities(STRINGS, "<sst ", LAUGHS)),
        "entity.xlsx": (
            "damaged_workbook",
            lambda: with_entities(STYLES, "<styleSheet ", f'<!ENTITY a9 SYSTEM "{secret.as_uri()}">'),
        ),
        "deep.xlsx": ("damaged_workbook", lambda: in_sheet("<a>" * 20_000_000)),
        "wide.xlsx": ("damaged_workbook", lambda: in_sheet(f"<row>{'<c/>' * 15_000_000}</row>")),
        "long-tag.xlsx": ("damaged_workbook", lambda: in_sheet(f'<row a="{"a" * 60 * MIB}"/>')),
        "styles.xlsx": ("damaged_workbook", lambda: book((STYLES, "</cellXfs>", "<xf/>" * 10**7 + "</cellXfs>"))),
        "same-sheet.xlsx": (
            "damaged_workbook",
            lambda: book(("xl/workbook.xml", "</sheets>", same_sheet + "</sheets>")),
        ),
        "same-text.xlsx": ("packed_too_tightly", lambda: with_text(32_000, 100_000)),
    }


def bank_files(secret):
    from tests.settlement.bank_files import Line, camt054, mt940

    message, statement = camt054(Line("1", "TEXT")), mt940(Line("1", "TEXT"))
    outside = f'<!DOCTYPE x [<!ENTITY a9 SYSTEM "{secret.as_uri()}">]>' + message.replace("TEXT", "&a9;")

    def packed(text):
        return gzip.compress(text.encode(), 1)

    def before(mark, text, sample=message):
        return packed(sample.replace(mark, text + mark, 1))

    return {
        "laughs.xml": ("xml_doctype", lambda: (f"<!DOCTYPE x [{LAUGHS}]>" + message.replace("TEXT", "&a9;")).encode()),
        "entity.xml": ("xml_doctype", outside.encode),
        "entity-16.xml": ("xml_doctype", lambda: outside.encode("utf-16")),
        "large.xml.gz": ("file_too_large", lambda: before("TEXT", " " * 33 * MIB)),
        "deep.xml": ("bad_xml", lambda: b"<a>" * 500_000),
        "wide.xml.gz": ("message_too_long", lambda: before("TEXT", "<a/>b" * 6_000_000)),
        "declarations.xml": ("bad_xml", lambda: b"<a>" + b"<?xml" * 300_000),
        "lines.sta.gz": ("too_many_rows", lambda: before(":61:", ":61:250204C1,NTRF\r\n" * 1_700_000, statement)),
        "fields.sta.gz": ("message_too_long", lambda: before(":62F:", ":86:a\n" * 5_000_000, statement)),
    }


def rulebooks(secret):
    return {
        "large.toml": ("bad_rulebook", lambda: b"#" * 2 * MIB),
        "deep.toml": ("bad_rulebook", lambda: b"a = " + b"[" * 500_000),
        "dotted.toml": ("bad_rulebook", lambda: b"a" + b".a" * 400_000 + b" = 1"),
        "number.toml": ("bad_rulebook", lambda: b"market = 0x" + b"f" * 500_000),
    }


def write_all(folder, *groups):
    """Returns the code that each file must be refused with."""
    (secret := folder / "secret.txt").write_text(SECRET)
    bombs = {folder / name: bomb for group in groups for name, bomb in group(secret).items()}
    for path, (_, make) in bombs.items():
        path.write_bytes(make())
    return {path: code for path, (code, _) in bombs.items()}


def _refusal_of(path):
    from foundation.messages import Refusal
    from foundation.rulebook import read_rulebook
    from foundation.tables.options import Options
    from foundation.tables.reader import no_progress
    from settlement.bank.files import read_payments
    from trading.trade_file import LAYOUT

    try:
        if path.suffix == ".toml":
            read_rulebook(str(path))
    except Refusal as refusal:
        return refusal.message
    with path.open("rb") as file:
        return read_payments(path.name, file, LAYOUT, Options(), no_progress).findings.errors[0].message


if __name__ == "__main__":
    import django

    cap()
    django.setup()
    for name in sys.argv[1:]:
        began, said = time.process_time(), _refusal_of(Path(name))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(name, said.code, f"{time.process_time() - began:.1f} s", f"{peak} MiB", said, sep="\t", flush=True)

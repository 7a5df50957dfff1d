"""Opening a workbook. openpyxl builds in memory whatever a part describes, so each part is measured first."""

import copy
import zipfile
from collections import Counter
from typing import IO, Any
from xml.parsers import expat

from openpyxl.reader.excel import ExcelReader
from openpyxl.xml.constants import SHEET_MAIN_NS

from foundation.tables import limits
from foundation.tables.workbook import EXCEL_ROWS

_BLOCK = 2**18
_MOST_READINGS = 8
_ROW, _TEXT = (f"{SHEET_MAIN_NS} {name}" for name in ("row", "si"))


def open_workbook(stream: IO[bytes]) -> Any:
    reader = _Reader(stream, read_only=True, data_only=True, keep_links=False)
    reader.archive = _Archive(stream)
    reader.read()
    return reader.wb


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        self.archive.record = _TEXT
        super().read_strings()
        self.archive.record = _ROW

    def read_chartsheet(self, sheet: object, relation: object) -> None:
        """It has no cells."""


class _Archive(zipfile.ZipFile):
    """`record` is the element that is dropped as soon as it is read, in a part that is streamed."""

    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__(stream)
        self.record = _ROW
        self._readings: Counter[str] = Counter()
        self._measured: set[tuple[str, str]] = set()

    def read(self, name: Any, pwd: bytes | None = None) -> bytes:
        with self._checked(name, record="") as part:
            return part.read()

    def open(self, name: Any, *arguments: Any, **options: Any) -> IO[bytes]:
        return self._checked(name, self.record)

    def _checked(self, name: str, record: str) -> IO[bytes]:
        self._readings[name] += 1
        if self._readings[name] > _MOST_READINGS:
            raise ValueError(f"{name} is used for many sheets")
        if (name, record) not in self._measured:
            # Allowed one byte more than it declares, a part that understates its size fails its checksum.
            entry = copy.copy(self.getinfo(name))
            entry.file_size += 1
            with super().open(entry) as part:
                if _Measure(name, record).take(part) == entry.file_size:
                    raise ValueError(f"{name} is longer than it declares")
            self._measured.add((name, record))
        return super().open(name)


class _Measure:
    def __init__(self, name: str, record: str) -> None:
        self._name, self._record = name, record
        self._most_records = limits.WORKBOOK_TEXTS if record == _TEXT else EXCEL_ROWS
        self._depth = self._records = self._held = 0
        self._record_depth = self._held_before = 0
        self._quiet_bytes = 0

    def take(self, part: IO[bytes]) -> int:
        """Returns the part's length."""
        parser, length = expat.ParserCreate(namespace_separator=" "), 0
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = lambda *declared: self._refuse("has a DOCTYPE")
        while block := part.read(_BLOCK):
            length += len(block)
            self._quiet_bytes += len(block)
            parser.Parse(block)
            if self._quiet_bytes > limits.MIB:
                self._refuse("has a tag or a text of more than 1 MiB")
        return length

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._quiet_bytes = 0
        if name == self._record and not self._record_depth:
            self._record_depth, self._held_before = self._depth, self._held
            self._records += 1
            if self._records > self._most_records:
                self._refuse(f"has more than {self._most_records:,} rows or texts")
        self._held += 1 + len(attributes) // 8
        if self._held > limits.WORKBOOK_ELEMENTS:
            self._refuse(f"has more than {limits.WORKBOOK_ELEMENTS:,} styles, links or other elements")
        if self._depth > limits.NESTING:
            self._refuse(f"is nested more than {limits.NESTING} deep")

    def _end(self, name: str) -> None:
        if self._depth == self._record_depth:
            self._record_depth, self._held = 0, self._held_before
        self._depth -= 1

    def _refuse(self, cause: str) -> None:
        raise ValueError(f"{self._name} {cause}")

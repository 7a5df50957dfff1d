"""The flags and the progress display of the commands that load files."""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils import timezone
from rich.console import Console
from rich.progress import BarColumn, TaskID, TaskProgressColumn, TextColumn
from rich.progress import Progress as Bars

from foundation.loads import outcome
from foundation.market import today
from foundation.messages import Refusal
from foundation.models import Load, Market
from foundation.tables.findings import Finding
from foundation.tables.options import DATE_ORDERS, DECIMAL_MARKS, Options, check_encoding, parse_mapping
from foundation.tables.reader import Progress, passed_over
from foundation.tables.sources import find_files
from taswiya.batch import Batch
from taswiya.catalogue import LOADERS
from taswiya.management.base import MarketCommand, iso_date, wrong_call

# Nearly every file of a long history brings these, and they would bury the warnings that matter.
ROUTINE, ROUTINE_SHOWN = ("new_members", "new_securities"), 3


def _checked(check: Callable[[str], object]) -> Callable[[str], str]:
    def argument(text: str) -> str:
        try:
            check(text)
        except Refusal as refusal:
            raise argparse.ArgumentTypeError(str(refusal)) from None
        return text

    return argument


def add_reading_arguments(parser: CommandParser) -> None:
    parser.add_argument(
        "--date", type=iso_date, help="the trade date of a file with no such column, or of opening holdings"
    )
    add_style_arguments(parser)
    parser.add_argument("--allow-copy", action="store_true", help="accept a day whose contracts equal another day's")


def add_style_arguments(parser: CommandParser) -> None:
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        type=_checked(lambda pair: parse_mapping([pair])),
        metavar="COLUMN=HEADER",
        help="the file's own header for a column; may be repeated",
    )
    parser.add_argument(
        "--decimal", choices=DECIMAL_MARKS, default="", help="the decimal mark, where 1,250 could be either"
    )
    parser.add_argument("--date-order", choices=DATE_ORDERS, default="", help="where 01/04/2021 could be either day")
    parser.add_argument(
        "--encoding", default="", type=_checked(check_encoding), help="for text that is not Unicode or Windows-1256"
    )


def style_options(options: dict[str, Any]) -> Options:
    return Options(
        mapping=parse_mapping(options["map"]),
        decimal=options["decimal"],
        date_order=options["date_order"],
        encoding=options["encoding"],
    )


def reading_options(options: dict[str, Any]) -> Options:
    return replace(
        style_options(options),
        date=options["date"],
        allow_copy=options["allow_copy"],
        dry_run=options.get("dry_run", False),
    )


class _Display:
    """Bars on a terminal. In a log, a line every few seconds for a file that takes that long."""

    SECONDS_BETWEEN_LINES = 2

    def __init__(self, command: MarketCommand, files: int) -> None:
        self._command = command
        self._tasks: dict[str, TaskID] = {}
        self._last_line = time.monotonic()
        self.bars = Bars(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            console=Console(stderr=True),
            transient=True,
            disable=not sys.stderr.isatty(),
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._files, self._done = files, 0
        self._overall = self.bars.add_task(f"{files} files", total=files, visible=files > 1)

    def progress_for(self, name: str) -> Progress:
        if name not in self._tasks:
            self._tasks[name] = self.bars.add_task(name, total=1)
        task = self._tasks[name]

        def report(stage: str, fraction: float) -> None:
            self.bars.update(task, description=f"{name}: {stage}", completed=fraction)
            if self.bars.disable and time.monotonic() - self._last_line > self.SECONDS_BETWEEN_LINES:
                self._last_line = time.monotonic()
                among = f" ({self._done} of {self._files} files done)" if self._files > 1 else ""
                self._command.tell(f"{name}: {stage}, {fraction:.0%}{among}")

        return report

    def finish(self, name: str, write: Callable[[], None]) -> None:
        self._done += 1
        self.bars.advance(self._overall)
        if name in self._tasks:
            self.bars.remove_task(self._tasks.pop(name))
        self.hide()
        write()
        self.bars.start()

    def hide(self) -> None:
        if not self.bars.disable:
            self.bars.stop()


def load_paths(
    command: MarketCommand,
    kind: str,
    paths: Sequence[Path],
    options: Options,
    market: Market,
    show: Callable[[str], None],
) -> None:
    """Load every file that can be, then refuse if any could not. `show` takes the lines that say what was stored."""
    loader = LOADERS[kind]
    try:
        loader.layout(market).check_mapping(options.mapping)
    except Refusal as refusal:
        raise wrong_call(str(refusal)) from None
    files, others = find_files(paths)
    if others:
        command.warn(passed_over([str(path) for path in others]))
    display = _Display(command, len(files))
    refused = added = 0
    seen: Counter[str] = Counter()

    def write(load: Load) -> None:
        nonlocal refused, added
        for warning in load.warnings:
            code = warning["message"]["code"]
            seen[code] += 1
            if code not in ROUTINE or seen[code] <= ROUTINE_SHOWN:
                command.warn(Finding.from_json(warning).located())
        for error in load.errors:
            command.tell(Finding.from_json(error).located())
        if unlisted := load.error_count - len(load.errors):
            command.tell(f"{load.file_name}: {unlisted:,} more errors are not listed.")
        (command.tell if load.error_count else show)(str(outcome(load, loader)))
        refused += bool(load.error_count)
        added += load.added

    batch = Batch(kind, options, market, today(market, timezone.now()), command.operator, display.progress_for)
    display.bars.start()
    try:
        warnings = batch.load(files, lambda load: display.finish(load.file_name, lambda: write(load)))
    finally:
        display.hide()
    if unshown := sum(max(0, seen[code] - ROUTINE_SHOWN) for code in ROUTINE):
        command.warn(f"{unshown} more warnings of new members or securities are on the console's Files page.")
    for warning in warnings:
        command.warn(warning)
    if len(files) > 1 and not options.dry_run:
        show(f"{added:,} {loader.noun} added from {len(files) - refused} files.")
    if refused and len(files) > 1:
        raise Refusal("files_refused", "{refused} of {files} files were refused.", refused=refused, files=len(files))
    if refused:
        raise SystemExit(1)

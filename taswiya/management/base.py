"""What the commands share."""

import argparse
import getpass
import os
import re
import shutil
import sys
from contextlib import suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connection

from foundation.audit import Actor
from foundation.calendar import EARLIEST, LATEST
from foundation.market import the_market
from foundation.messages import Refusal, listing
from foundation.models import Market
from foundation.tables.writer import CONTENT_TYPES, Report, write_report
from taswiya.home import current_home, other_homes
from taswiya.servers.schema import bring_schema_up_to_date, holds_a_market


class MarketCommand(BaseCommand):
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    @property
    def operator(self) -> Actor:
        with suppress(KeyError, OSError):
            return Actor(f"operator:{getpass.getuser()}", is_operator=True)
        return Actor(f"operator:{os.getuid()}", is_operator=True)

    def tell(self, text: object) -> None:
        """Progress, warnings and refusals go to standard error."""
        self.stderr.write(str(text), style_func=str)

    def warn(self, text: object) -> None:
        self.tell(f"Warning: {text}")

    def open_market(self) -> Market:
        self.find_market()
        bring_schema_up_to_date()
        return the_market()

    def find_market(self) -> None:
        """Refuse if there is none, without making a database or a schema to find that out."""
        home = current_home()
        has_database = os.environ.get("DATABASE_URL") or (home.path / "postgres").exists() or connection.connection
        if has_database and holds_a_market():
            return
        hint = listing(other_homes(), most=3)
        raise Refusal(
            "no_market",
            "There is no market in {path}. Create one with “taswiya init”, or set TASWIYA_HOME to its folder.{hint}",
            path=home.path,
            hint=f" These homes exist: {hint}" if hint else "",
        )

    def print_report(self, report: Report, options: dict[str, Any]) -> None:
        """The report is finished before any of it is written, so a refusal leaves an existing file as it was."""
        with TemporaryFile() as draft:
            write_report(report, options["format"], draft)
            draft.seek(0)
            if options["output"]:
                with options["output"].open("wb") as file:
                    shutil.copyfileobj(draft, file)
            else:
                sys.stdout.flush()
                shutil.copyfileobj(draft, sys.stdout.buffer)
                sys.stdout.buffer.flush()


def wrong_call(text: str) -> CommandError:
    return CommandError(text, returncode=2)


def iso_date(text: str) -> date:
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text) and EARLIEST <= (day := date.fromisoformat(text)) <= LATEST:
            return day
    raise argparse.ArgumentTypeError(f"“{text}” is not a date like 2025-06-30")


def port_number(text: str) -> int:
    if text.isascii() and text.isdecimal() and int(text[:6]) <= 65535:
        return int(text)
    raise argparse.ArgumentTypeError("must be from 0 to 65535")


def digest(text: str) -> str:
    if re.fullmatch("[0-9a-fA-F]{64}", text):
        return text.lower()
    raise argparse.ArgumentTypeError("a seal's digest has 64 hexadecimal digits")


def add_output_arguments(parser: CommandParser) -> None:
    parser.add_argument("--format", choices=list(CONTENT_TYPES), help="table, unless --output's ending says otherwise")
    parser.add_argument("--output", type=Path, metavar="FILE", help="write here instead of to standard output")


def settle_output(options: dict[str, Any]) -> None:
    output: Path | None = options["output"]
    ending = output.suffix.lower().lstrip(".") if output else ""
    options["format"] = options["format"] or (ending if ending in CONTENT_TYPES else "table")
    if options["format"] in ("xlsx", "pdf") and not output and sys.stdout.isatty():
        raise wrong_call("A workbook or a PDF cannot be shown in a terminal. Give --output FILE.")
    if output and (output.is_dir() or not output.parent.is_dir()):
        raise Refusal(
            "bad_output", "{path} cannot be written: it is a folder, or its folder does not exist.", path=output
        )

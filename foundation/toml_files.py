"""Finding a rulebook's TOML file, reading it as people save it, and checking its tables."""

import re
import tomllib
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from foundation.messages import Refusal

T = TypeVar("T")
LARGEST_FILE = 2**20
DEEPEST, MOST_POINTS_IN_A_LINE = 10, 100


def find_rulebook(name_or_file: str, folder: Path) -> Path:
    """A built-in one by its name, or any other by its path."""
    built_in = {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}
    path = built_in.get(name_or_file, Path(name_or_file))
    if not path.is_file():
        raise Refusal(
            "unknown_rulebook",
            "{name} is neither a file nor a built-in rulebook ({known}).",
            name=name_or_file,
            known=", ".join(built_in),
        )
    return path


def read_toml(path: Path, interpret: Callable[[dict[str, Any]], T]) -> T:
    """Every refusal names the file."""
    try:
        return interpret(parse_toml(_text_of(path)))
    except Refusal as refusal:
        raise Refusal("bad_rulebook", "{file}: {cause}", file=path, cause=refusal.message) from None


def parse_toml(text: str) -> dict[str, Any]:
    """tomllib has no limits of its own, and a key of many parts costs it their square."""
    if any(line.count(".") > MOST_POINTS_IN_A_LINE for line in text.split("\n")):
        raise _beyond_reason()
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Refusal("bad_rulebook", "{cause}", cause=error) from None
    except (RecursionError, ValueError):
        raise _beyond_reason() from None
    _check_values(data, depth=0)
    return data


def _check_values(value: object, depth: int) -> None:
    if depth > DEEPEST or (isinstance(value, int) and value.bit_length() > 64):
        raise _beyond_reason()
    if isinstance(value, str) and "\0" in value:
        raise Refusal("bad_rulebook", "“{value}” holds a null character.", value=value[:60])
    for inner in (*value, *value.values()) if isinstance(value, dict) else value if isinstance(value, list) else ():
        _check_values(inner, depth + 1)


def _beyond_reason() -> Refusal:
    return Refusal("bad_rulebook", "It is nested too deeply, or has a key or a number that is too long.")


def _text_of(path: Path) -> str:
    if path.stat().st_size > LARGEST_FILE:
        raise Refusal("rulebook_too_large", "A rulebook may be at most 1 MiB.")
    data = path.read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    before, damaged, _ = text.partition("\ufffd")
    if damaged:
        raise Refusal("not_utf8", "Line {line} is not in UTF-8. Save the file as UTF-8.", line=before.count("\n") + 1)
    return re.sub(r"\r\n?", "\n", text)


def checked_fields(table: object, where: str, required: dict[str, type], optional: dict[str, type]) -> dict[str, Any]:
    """Check one TOML table. An unknown name is refused, since it is most likely a misspelt one."""
    fields = table if isinstance(table, dict) else {}
    expected = required | optional
    for name, value in fields.items():
        if name not in expected:
            raise Refusal("unknown_setting", "{where} has an unknown setting, {name}.", where=where, name=name)
        if not isinstance(value, expected[name]) or isinstance(value, datetime):
            raise unusable(where, name, value)
    if missing := [name for name in required if name not in fields]:
        raise Refusal("missing_setting", "{where} lacks {names}.", where=where, names=", ".join(missing))
    return fields


def unusable(where: str, name: str, value: object) -> Refusal:
    return Refusal("bad_setting", "In {where}, {name} cannot be “{value}”.", where=where, name=name, value=value)

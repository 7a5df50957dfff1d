"""Reading a trading rulebook from TOML. docs/trading.md describes the format."""

import re
from collections.abc import Collection
from datetime import time, timedelta
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

from foundation.money import PRICE_PLACES
from foundation.toml_files import checked_fields, find_rulebook, read_toml, unusable
from trading.engine.commands import OrderType, Origin, Validity
from trading.engine.prices import Ticks
from trading.engine.rulebook import Act, Change, Mode, Phase, Rulebook, Segment, Session

BUILT_IN = Path(__file__).parents[1] / "rulebooks"
PRICE_DIGITS = 9

_TABLES = ("ticks", "segments", "phases", "statuses", "sessions", "least_negotiated", "rules", "articles")
_FLAGS = (
    *("limits_both_ways", "cancels_outside_limits", "auction_near_last", "corporate_action_cancels", "has_thresholds"),
    *("stops_join_auction", "disclosed_is_fixed", "iceberg_shows_again", "expires_at_year_end", "has_expiry_time"),
    "negotiated_around_close",
)
_COUNTS = {"least_disclosed_units": 10**6, "longest_days": 3660, "longest_months": 120, "sliding_days": 365}
_SECONDS = ("time_to_confirm", "wait_to_amend", "time_to_match")
_FIGURES = ("opening_expansion", "least_disclosed_percent")
_WORDS = {"loses_priority": get_args(Change), "minimum_types": get_args(OrderType)}
_ORDERS = (*get_args(OrderType), *get_args(Validity), "minimum")
_HALTS = ("suspended", "reserved", "forbidden")


def read_trading_rulebook(name_or_file: str) -> Rulebook:
    return read_toml(find_rulebook(name_or_file, BUILT_IN), lambda data: rulebook_from(extended(data)))


def extended(data: dict[str, Any]) -> dict[str, Any]:
    """A file that `extends` a built-in rulebook gives only the entries that differ."""
    if (name := data.pop("extends", None)) is None:
        return data
    if name not in [path.stem for path in BUILT_IN.glob("*.toml")]:
        raise unusable("TOML", "extends", name)
    base = read_toml(BUILT_IN / f"{name}.toml", dict)
    merged = {key: base[key] | data[key] for key in _TABLES if key != "ticks" and isinstance(data.get(key), dict)}
    return base | data | merged


def rulebook_from(data: dict[str, Any]) -> Rulebook:
    checked_fields(data, "TOML", {"title": str, "places": int, **dict.fromkeys(_TABLES, dict)}, {})
    unit = 10 ** _count("TOML", "places", data["places"], PRICE_PLACES)
    phases = {name: _phase("phases", name, table) for name, table in data["phases"].items()}
    sessions = {name: _session(name, steps, phases) for name, steps in data["sessions"].items()}
    statuses = checked_fields(data["statuses"], "[statuses]", dict.fromkeys(_HALTS, dict), {})
    if "night" not in phases or phases["night"].mode != "closed":
        raise unusable("[phases]", "night", "")
    return Rulebook(
        title=data["title"],
        places=data["places"],
        ticks=_ticks(data["ticks"], unit),
        segments={name: _segment(name, table, sessions) for name, table in data["segments"].items()},
        sessions=sessions,
        night=phases["night"],
        statuses={name: _phase("statuses", name, {**table, "mode": "call"}) for name, table in statuses.items()},
        articles=checked_fields(data["articles"], "[articles]", dict.fromkeys(data["articles"], str), {}),
        least_negotiated={
            currency: _units("[least_negotiated]", currency, amount, unit)
            for currency, amount in data["least_negotiated"].items()
        },
        **_rules(data["rules"]),
    )


def _rules(table: dict[str, Any]) -> dict[str, Any]:
    kinds: dict[str, type] = {
        **dict.fromkeys((*_FLAGS, "origin_priority"), bool),
        **dict.fromkeys((*_COUNTS, *_SECONDS, *_FIGURES, *_WORDS), object),
    }
    where, rules = "[rules]", checked_fields(table, "[rules]", kinds, {})
    return {
        **{name: rules[name] for name in _FLAGS},
        **{name: _count(where, name, rules[name], most) for name, most in _COUNTS.items()},
        **{name: timedelta(seconds=_count(where, name, rules[name], 86_400)) for name in _SECONDS},
        **{name: _percent(where, name, rules[name]) for name in _FIGURES},
        **{name: _words(where, name, rules[name], known) for name, known in _WORDS.items()},
        "origins": {origin: rank * rules["origin_priority"] for rank, origin in enumerate(get_args(Origin))},
    }


def _count(where: str, name: str, value: object, most: int) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise unusable(where, name, value)
    return value


def _figure(where: str, name: str, value: object) -> Fraction:
    """A whole number, or a decimal in quotes so that it stays exact."""
    if isinstance(value, float) or not re.fullmatch(r"\d{1,15}(\.\d{1,9})?", str(value), re.ASCII):
        raise unusable(where, name, value)
    return Fraction(str(value))


def _percent(where: str, name: str, value: object) -> Fraction:
    if not 0 < (percent := _figure(where, name, value)) <= 100:
        raise unusable(where, name, value)
    return percent


def _units(where: str, name: str, value: object, unit: int) -> int:
    if (units := _figure(where, name, value) * unit).denominator != 1:
        raise unusable(where, name, value)
    return int(units)


def _words(where: str, name: str, value: object, known: Collection[str]) -> frozenset[str]:
    for word in value if isinstance(value, list) else [None]:
        if word not in known:
            raise unusable(where, name, word or value)
    return frozenset(value if isinstance(value, list) else ())


def _ticks(table: dict[str, Any], unit: int) -> Ticks:
    """A band must start on a tick of its own and of the band below, or rounding would leave the grid."""
    where = "[ticks]"
    bands = sorted((_units(where, at, at, unit), _units(where, at, tick, unit)) for at, tick in table.items())
    is_sound = bands and bands[0][0] == 0 and all(tick and not start % tick for start, tick in bands)
    if not is_sound or any(start % lower for (_, lower), (start, _) in pairwise(bands)):
        raise unusable("TOML", "ticks", table)
    highest = 10**PRICE_DIGITS * unit - 1
    return Ticks(tuple(bands), highest - highest % bands[-1][1])


def _phase(section: str, name: str, table: object) -> Phase:
    where = f"[{section}.{name}]"
    fields = checked_fields(
        table, where, {"mode": str, "article": str}, {"permits": list, "orders": list, "closing": bool}
    )
    [mode] = _words(where, "mode", [fields["mode"]], get_args(Mode))
    permits = _words(where, "permits", fields.get("permits", []), get_args(Act))
    orders = _words(where, "orders", fields.get("orders", []), _ORDERS)
    # These need a book that is matching.
    at_once = {"cross", "market_to_limit", "fok", "minimum"} & (permits | orders)
    if at_once and mode not in ("continuous", "at_last"):
        raise unusable(where, "mode", mode)
    return Phase(name, fields["mode"], fields["article"], permits, orders, fields.get("closing", False))


def _session(name: str, steps: object, phases: dict[str, Phase]) -> Session:
    """In time order to its end. Matching begins with an auction, and the next phase begins as an auction does."""
    session: list[tuple[time, Phase]] = []
    for step in steps if isinstance(steps, list) else [steps]:
        found = re.fullmatch(r"((?:[01]\d|2[0-3]):[0-5]\d) (\w+)", str(step), re.ASCII)
        if not found or found[2] not in phases:
            raise unusable("[sessions]", name, step)
        hour, phase = time.fromisoformat(found[1]), phases[found[2]]
        last_hour, last = session[-1] if session else (time(), phases.get("night", phase))
        is_in_time = hour == last_hour if last.mode == "auction" else hour >= last_hour
        may_match = last.mode in ("auction", "continuous", "at_last")
        if not is_in_time or last.mode == "end" or (phase.mode in ("continuous", "at_last") and not may_match):
            raise unusable("[sessions]", name, step)
        session.append((hour, phase))
    if not session or session[-1][1].mode != "end":
        raise unusable("[sessions]", name, steps)
    return tuple(session)


def _segment(name: str, table: object, sessions: Collection[str]) -> Segment:
    where = f"[segments.{name}]"
    fields = checked_fields(table, where, {"percent": object, "session": str}, {})
    [session] = _words(where, "session", [fields["session"]], list(sessions))
    return Segment(_percent(where, "percent", fields["percent"]), session)

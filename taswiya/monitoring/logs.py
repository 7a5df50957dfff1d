"""Log lines: one JSON object each, with secrets taken out. Settings import this, so it touches no model."""

import json
import logging
import os
import re
import sys
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any
from urllib.parse import unquote, urlsplit

from taswiya.environment import log_format, log_level

HIDDEN = "[hidden]"
request_id: ContextVar[str] = ContextVar("request_id", default="")

_SECRETS = ("TASWIYA_SECRET_KEY", "TASWIYA_METRICS_TOKEN", "PGPASSWORD")
_URLS = ("DATABASE_URL", "REDIS_URL", "TASWIYA_SMTP_URL")
_SHORTEST = 8
# In each, the first group stays and the rest of the match goes.
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(://[^/\s:@]*:)[^\s/]*(?=@)",
        r"(/login/password/)(?!<slug:)\S+",
        r"(\bBearer +)\S+",
        r"""((?:password|secret|token|authorization|sessionid|secret_key)['"]? ?[=:] ?)(?:'[^']*'|"[^"]*"|[^\s&;,]+)""",
        r"((?:\x01|\\x01|\|)(?:554|925)=)(?:(?!\x01|\\x01).)*",
        # PostgreSQL quotes the row or the key that it refused.
        r"(Failing row contains |Key \([^=\n]*\)=).*",
    )
]


def _configured_secrets() -> set[str]:
    found = {os.environ.get(name, "") for name in _SECRETS}
    for name in _URLS:
        with suppress(ValueError):
            password = urlsplit(os.environ.get(name, "")).password or ""
            found |= {password, unquote(password)}
    # A shorter one may be an ordinary word, and to hide that would give it away.
    return {secret for secret in found if len(secret) >= _SHORTEST}


def redacted(text: str) -> str:
    for secret in _configured_secrets():
        text = text.replace(secret, HIDDEN)
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\1{HIDDEN}", text)
    return text


class Lines(logging.Formatter):
    """A caller adds fields with `extra={"facts": {...}}`. Whatever else a record carries is left out."""

    def __init__(self, as_json: bool = True) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        head = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": redacted(record.getMessage()),
        }
        facts: dict[str, Any] = {"pid": record.process, "request": request_id.get(), **getattr(record, "facts", {})}
        facts = {name: v if isinstance(v, int | float) else redacted(str(v)) for name, v in facts.items() if v != ""}
        fault = redacted(self.formatException(record.exc_info)) if record.exc_info and record.exc_info[0] else ""
        if self._as_json:
            return json.dumps(head | facts | ({"exception": fault} if fault else {}))
        line = " ".join([*head.values(), *(f"{name}={value}" for name, value in facts.items())])
        return f"{line}\n{fault}".rstrip()


def configuration() -> dict[str, Any]:
    """Libraries speak only of trouble. The level is for Taswiya's own lines."""
    as_json = (log_format() or ("text" if sys.stderr and sys.stderr.isatty() else "json")) == "json"
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"lines": {"()": f"{__name__}.Lines", "as_json": as_json}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {"taswiya": {"level": log_level()}},
    }

"""Settings that come from the environment. docs/running.md lists them."""

import os
import re
from contextlib import suppress
from typing import Any
from urllib.parse import SplitResult, urlsplit

from django.core.exceptions import ImproperlyConfigured
from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict

from foundation.rulebook import EMAIL_ADDRESS
from taswiya.servers import postgres

LOG_LEVEL = "TASWIYA_LOG_LEVEL"
SHORTEST_TOKEN = 20


def database() -> dict[str, Any]:
    if not (url := os.environ.get("DATABASE_URL")):
        return {
            "ENGINE": "taswiya.servers.backend",
            "NAME": postgres.DATABASE,
            "USER": postgres.USER,
            "PORT": postgres.PORT,
        }
    try:
        options = conninfo_to_dict(url)
    except ProgrammingError:
        options = {}
    if not options.get("dbname"):
        # The URL is not repeated, since it may hold a password.
        raise ImproperlyConfigured("DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE.")
    parts = {name.upper(): options.pop(name, "") for name in ("user", "password", "host", "port")}
    return {
        "ENGINE": "django.db.backends.postgresql",
        "NAME": options.pop("dbname"),
        **parts,
        "OPTIONS": {"connect_timeout": 10, **options},
    }


def public_url() -> SplitResult | None:
    if not (url := os.environ.get("TASWIYA_PUBLIC_URL")):
        return None
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ImproperlyConfigured("TASWIYA_PUBLIC_URL must look like https://HOST.")
    return parts


def _count(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or not int(text):
        raise ImproperlyConfigured(f"{name} must be a whole number above zero.")
    return int(text)


def tick_seconds() -> int:
    return _count("TASWIYA_TICK_SECONDS", 60)


def idle_minutes() -> int:
    return _count("TASWIYA_IDLE_MINUTES", 30)


def overdue_minutes() -> int:
    return _count("TASWIYA_OVERDUE_MINUTES", 15)


def backups_kept() -> int:
    return _count("TASWIYA_BACKUPS_KEPT", 14)


def _one_of(name: str, *choices: str) -> str:
    if (text := os.environ.get(name, "").lower()) and text not in choices:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}.")
    return text


def log_level() -> str:
    return _one_of(LOG_LEVEL, "info", "warning", "error").upper() or "WARNING"


def log_format() -> str:
    return _one_of("TASWIYA_LOG_FORMAT", "json", "text")


def metrics_token() -> str:
    if 0 < len(token := os.environ.get("TASWIYA_METRICS_TOKEN", "")) < SHORTEST_TOKEN:
        raise ImproperlyConfigured(f"TASWIYA_METRICS_TOKEN must have {SHORTEST_TOKEN} characters or more.")
    return token


def smtp_url() -> SplitResult | None:
    if not (url := os.environ.get("TASWIYA_SMTP_URL")):
        return None
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("smtp", "smtps") and parts.hostname and parts.port:
            return parts
    raise ImproperlyConfigured("TASWIYA_SMTP_URL must look like smtp://USER:PASSWORD@HOST:587 or smtps://HOST:465.")


def mail_from() -> str:
    address = os.environ.get("TASWIYA_MAIL_FROM") or "fund@taswiya.invalid"
    if not re.fullmatch(EMAIL_ADDRESS, address, re.ASCII):
        raise ImproperlyConfigured("TASWIYA_MAIL_FROM must be one email address, with no name.")
    return address

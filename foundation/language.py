"""Stored messages in the reader's language."""

from typing import Any

from django.utils.translation import get_language, get_language_bidi, gettext

from foundation.messages import Message


def say(message: Message | dict[str, Any], *, on_page: bool = False) -> str:
    """Translate a message. On a right-to-left page its values are isolated, so dates and signs keep their order."""
    if isinstance(message, dict):
        message = Message.from_json(message)
    if on_page and get_language_bidi():
        return message.render(gettext, "\u2068{}\u2069".format)
    return message.render(gettext)


def in_own_language(name: str, name_ar: str) -> str:
    return name_ar if name_ar and get_language() == "ar" else name

"""Every file that a user downloads."""

from collections.abc import Callable
from tempfile import TemporaryFile
from typing import IO

from django.http import FileResponse

from foundation.messages import Refusal

# A browser saves the file. It never runs it, guesses its type or keeps it in a cache.
SAFE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; sandbox",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-store",
}


def attachment(name: str, write: Callable[[IO[bytes]], object], content_type: str | None = None) -> FileResponse:
    file = TemporaryFile()  # noqa: SIM115 The response closes it.
    try:
        write(file)
    except Refusal:
        file.close()
        raise
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=name, content_type=content_type, headers=SAFE_HEADERS)

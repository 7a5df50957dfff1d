"""Scanned papers: how large one may be, and which kinds of file are taken."""

from foundation.messages import Refusal
from foundation.tables.limits import MIB

SCAN_BYTES = 10 * MIB
_SIGNATURES = {b"%PDF-": "pdf", b"\x89PNG\r\n": "png", b"\xff\xd8\xff": "jpg", b"II*\0": "tif", b"MM\0*": "tif"}


def ending_of_scan(content: bytes) -> str:
    """Its first bytes decide, and never its name."""
    if len(content) > SCAN_BYTES:
        raise Refusal("file_too_large", "The file is larger than the limit of {limit} MiB.", limit=SCAN_BYTES // MIB)
    if not (ending := next((name for start, name in _SIGNATURES.items() if content.startswith(start)), "")):
        raise Refusal("not_a_scan", "A scanned letter must be a PDF, PNG, JPEG or TIFF file.")
    return ending

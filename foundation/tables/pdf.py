"""PDFs, set by Typst. Data goes in as JSON and is never read as markup."""

import json
import re
import threading
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

_ISOLATED = re.compile("\u2068(.*?)\u2069", re.DOTALL)
_ARABIC = re.compile("[\u0600-\u06ff]")
_LONGEST_BOX = 70
_compiling = threading.Lock()


def runs(text: str) -> list[dict[str, Any]]:
    """A sentence in pieces. Dates and signs would flip inside Arabic, so isolated values are boxed left to right."""
    pieces = _ISOLATED.split(text)
    return [
        {"text": piece, "boxed": bool(index % 2) and len(piece) <= _LONGEST_BOX and not _ARABIC.search(piece)}
        for index, piece in enumerate(pieces)
    ]


@cache
def _compiler(template: str) -> Any:
    import typst  # Slow to import, and seldom needed.

    fonts = typst.Fonts(False, True, [str(files("fontpkg_ibm_plex_sans_arabic") / "files")])
    folder = Path(__file__).parent / "pdf_templates"
    return typst.Compiler(str(folder / f"{template}.typ"), root=folder, font_paths=fonts)


def typeset(template: str, data: dict[str, Any]) -> bytes:
    with _compiling:
        return bytes(_compiler(template).compile(sys_inputs={"data": json.dumps(data)}))

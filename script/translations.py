"""Keeps the Arabic catalogue in step with the source: `.venv/bin/python script/translations.py`.

It adds new sentences to django.po, drops those no longer used, compiles django.mo, and lists what is untranslated.
"""

import ast
import io
import os
from collections.abc import Iterator
from pathlib import Path

import django
from babel.messages.catalog import Catalog
from babel.messages.extract import extract
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from django.utils.translation.template import templatize

from cases.procedures import read_procedures

ROOT = Path(__file__).resolve().parents[1]
PO = ROOT / "taswiya/locale/ar/LC_MESSAGES/django.po"
PACKAGES = (
    "taswiya",
    "cases",
    "guarantee_fund",
    "exchange",
    "settlement",
    "trading",
    "depository",
    "brokers",
    "foundation",
)

# Which argument of each function holds the sentence.
POSITIONS = {
    **dict.fromkeys(("_", "gettext", "gettext_lazy", "translatable"), 0),
    **dict.fromkeys(("Message", "Refusal", "RefusalAtLine"), 1),
}


def _sentences(path: Path) -> Iterator[str]:
    source = path.read_text(encoding="utf-8")
    if path.suffix == ".toml":
        yield from read_procedures(path).sentences()
        return
    if path.suffix == ".html":
        code = "\n".join(line.strip() for line in templatize(source).splitlines())
        found = extract("python", io.BytesIO(code.encode()))
        yield from (sentence for _, sentence, _, _ in found if isinstance(sentence, str))
        return
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call):
            name = node.func.attr if isinstance(node.func, ast.Attribute) else getattr(node.func, "id", "")
            if name in POSITIONS:
                yield from _constants(node.args[POSITIONS[name]])


def _constants(argument: ast.expr) -> Iterator[str]:
    if isinstance(argument, ast.Constant):
        yield str(argument.value)
    elif isinstance(argument, ast.IfExp):
        yield from (*_constants(argument.body), *_constants(argument.orelse))


def sentences_in_use() -> set[str]:
    ours = [
        *(path for package in PACKAGES for path in (ROOT / package).rglob("*.py")),
        *ROOT.glob("templates/**/*.html"),
        *ROOT.glob("cases/rulebooks/*.toml"),
    ]
    return {sentence for path in ours for sentence in _sentences(path)}


def read_catalogue() -> Catalog:
    with PO.open("rb") as file:
        return read_po(file)


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "taswiya.settings"
    django.setup()
    catalogue, in_use = read_catalogue(), sentences_in_use()
    for entry in list(catalogue):
        if entry.id and entry.id not in in_use:
            del catalogue[entry.id]
    for sentence in in_use - {entry.id for entry in catalogue}:
        catalogue.add(sentence, "")
    with PO.open("wb") as source, PO.with_suffix(".mo").open("wb") as compiled:
        write_po(source, catalogue, width=120, no_location=True, sort_output=True)
        write_mo(compiled, catalogue)
    for sentence in sorted(str(entry.id) for entry in catalogue if not entry.string):
        print(sentence)


if __name__ == "__main__":
    main()

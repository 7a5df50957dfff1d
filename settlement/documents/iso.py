"""Building ISO 20022 documents from nested pairs. Values only ever become text, never markup."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from lxml import etree

from foundation.money import Money
from foundation.tables.writer import as_text

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

Tree = Mapping[str, Any]
"""Element names, or paths of them, and their contents. A list repeats an element, and None leaves it out."""


class Price(NamedTuple):
    """Unlike money, it may be finer than its currency."""

    amount: Decimal
    currency: str


def document(message: str, tree: Tree) -> bytes:
    namespace = f"urn:iso:std:iso:20022:tech:xsd:{message}"
    root = etree.Element(f"{{{namespace}}}Document", nsmap={None: namespace})  # type: ignore[dict-item]
    _fill(root, tree, f"{{{namespace}}}")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _fill(parent: Any, tree: Tree, prefix: str) -> None:
    for path, content in tree.items():
        values: Iterable[Any] = content if isinstance(content, list) else () if content is None else (content,)
        for value in values:
            element = parent
            for name in path.split("/"):
                element = etree.SubElement(element, prefix + name)
            if isinstance(value, dict):
                _fill(element, value, prefix)
            elif isinstance(value, Money | Price):
                element.set("Ccy", value.currency)
                element.text = as_text(value.amount)
            else:
                element.text = _NOT_IN_XML.sub("", as_text(value))


def instrument(symbol: str, isin: str, name: str) -> Tree:
    return {"ISIN": isin or None, "OthrId": {"Id": symbol[:35], "Tp/Cd": "TICK"}, "Desc": name[:140]}

import gettext
import re

from script.translations import PO, read_catalogue, sentences_in_use


def gaps(text):
    return sorted(set(re.findall(r"\{\w*\}|%\(\w+\)s", text)))


def test_every_sentence_has_arabic_with_the_same_gaps():
    arabic = {entry.id: entry.string for entry in read_catalogue() if entry.id}
    assert sorted(sentence for sentence in sentences_in_use() if not arabic.get(sentence)) == []
    assert [sentence for sentence, text in arabic.items() if gaps(sentence) != gaps(text)] == []


def test_the_compiled_catalogue_is_up_to_date():
    with PO.with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    assert [entry.id for entry in read_catalogue() if entry.id and compiled.gettext(entry.id) != entry.string] == []

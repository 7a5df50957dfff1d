import gettext
import re

import pytest

from script import translations
from script.translations import PO, read_catalogue, sentences_in_use


def untranslated():
    arabic = {entry.id: entry.string for entry in read_catalogue() if entry.id}
    return sorted(sentence for sentence in sentences_in_use() if not arabic.get(sentence))


def gaps(text):
    return sorted(set(re.findall(r"\{\w*\}|%\(\w+\)s", text)))


def test_every_sentence_has_arabic_with_the_same_gaps():
    arabic = {entry.id: entry.string for entry in read_catalogue() if entry.id}
    assert untranslated() == []
    assert [sentence for sentence, text in arabic.items() if gaps(sentence) != gaps(text)] == []


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("brokers/a.py", '_("Not in Arabic")'),
        ("brokers/a.py", 'translation.gettext_lazy("Not in Arabic")'),
        ("brokers/a.py", 'Refusal("code", "Not in " "Arabic")'),
        ("brokers/a.py", 'Message("code", "Not in Arabic" if a else "Yes")'),
        ("templates/a.html", '{% translate "Not in Arabic" %}'),
        ("templates/a.html", "{% blocktranslate %}Not in Arabic{% endblocktranslate %}"),
        ("templates/a.html", '{% empty_row _("Not in Arabic") %}'),
    ],
)
def test_a_new_sentence_is_found_however_it_is_written(tmp_path, monkeypatch, name, source):
    (tmp_path / name).parent.mkdir()
    (tmp_path / name).write_text(source)
    monkeypatch.setattr(translations, "ROOT", tmp_path)
    assert untranslated() == ["Not in Arabic"]


def test_no_template_has_words_outside_a_translation():
    unseen = r"(?s)\{% blocktranslate.*?endblocktranslate %\}|\{%.*?%\}|\{\{.*?\}\}|\{#.*?#\}|<(code|pre)\b.*?</\1>"
    names = {"CSV", "Excel", "JSON", "PDF", "HTTP", "English"}
    found = {}
    for path in translations.ROOT.glob("templates/**/*.html"):
        markup = re.sub(unseen, "", path.read_text())
        labels = re.findall(r'(?:aria-label|placeholder|title|alt)="(.*?)"', markup)
        text = " ".join([re.sub(r"<[^>]*>|&\w+;", " ", markup), *labels])
        if words := set(re.findall("[A-Za-z]{3,}", text)) - names:
            found[path.name] = words
    assert found == {}


def test_the_compiled_catalogue_is_up_to_date():
    with PO.with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    assert [entry.id for entry in read_catalogue() if entry.id and compiled.gettext(entry.id) != entry.string] == []

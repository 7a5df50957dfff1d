"""The manual's example is run as it is written."""

import argparse
import json
import re
import shlex
from pathlib import Path
from string import Template

from django.test import Client

from brokers.models import Notice
from foundation.models import Proposal
from tests.api.callers import by_token, number_from_one
from tests.cycle import OURS, T2

MANUAL = (Path(__file__).parents[2] / "docs/api.md").read_text()
CURL = argparse.ArgumentParser()
CURL.add_argument("-H", action="append")
CURL.add_argument("-X")
CURL.add_argument("--json")
CURL.add_argument("url")


def cut_down(answer, shown):
    if isinstance(shown, dict):
        return {name: cut_down(answer[name], value) for name, value in shown.items()}
    if isinstance(shown, list):
        return [cut_down(*pair) for pair in zip(answer, shown, strict=True)]
    return shown if answer and str(shown).endswith("…") else answer


def test_the_worked_example(opened):
    number_from_one(Notice, Proposal)
    opened.act("set_bank_account", book="settlement", currency="JOD", iban=OURS, bic="CBJOJOAX")
    opened.trades(opened.row("B", "A", 1, "1234.567", symbol="Y"), opened.row("B", "A", 50, "2", symbol="Y"))
    opened.run_until(f"{T2} 08:00")
    names = {name: f"Authorization: Bearer {by_token(opened, 'A').token}" for name in ("AUTH", "COLLEAGUE")}
    names["API"] = "http://localhost/api/v1"

    steps = re.findall(r"^\$ curl (.*)\n([^$`]*)", MANUAL, re.MULTILINE)
    for command, shown in steps:
        asked = CURL.parse_args(shlex.split(Template(command).substitute(names)))
        method, headers = asked.X or ("POST" if asked.json else "GET"), dict(each.split(": ") for each in asked.H)
        client = Client(SERVER_NAME="localhost", headers=headers)
        answer = client.generic(method, asked.url, asked.json or "", "application/json").json()
        assert cut_down(answer, json.loads(shown)) == json.loads(shown), command
        names["NEXT"] = answer.get("next")
    assert len(steps) == 11

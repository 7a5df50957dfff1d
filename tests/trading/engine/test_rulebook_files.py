import re
from pathlib import Path

import pytest

from foundation.messages import Refusal
from trading.engine.rulebook_file import read_trading_rulebook

ROOT = Path(__file__).resolve().parents[3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[rules]\nwait_to_amed = 5", "[rules] has an unknown setting, wait_to_amed"),
        ("[rules]\nwait_to_amend = -5", "wait_to_amend cannot be “-5”"),
        ('[rules]\nloses_priority = ["price"]', "loses_priority cannot be “price”"),
        ('[segments]\nfirst = { percent = 7.5, session = "listed" }', "percent cannot be “7.5”"),
        ('[segments]\nfirst = { percent = "7.5", session = "long" }', "session cannot be “long”"),
        ('[sessions]\nlisted = ["10:00 call", "10:30 continuous", "14:00 end"]', "cannot be “10:30 continuous”"),
        ('[sessions]\nlisted = ["10:00 call", "09:00 end"]', "cannot be “09:00 end”"),
        ('[ticks]\n0 = "0.03"\n10 = "0.05"', "ticks cannot be"),
        ('[ticks]\n0 = "0.0001"', "cannot be “0.0001”"),
        ("[rules", "line 2"),
    ],
)
def test_a_faulty_rulebook_is_refused_with_its_file_and_setting(tmp_path, text, cause):
    (path := tmp_path / "ours.toml").write_text(f'extends = "amman"\n{text}\n')
    with pytest.raises(Refusal, match=f"ours.toml: .*{re.escape(cause)}"):
        read_trading_rulebook(str(path))


def test_the_manuals_example_runs():
    [example] = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "trading.md").read_text(), re.DOTALL)
    exec(example, names := {})
    assert len(names["events"]) > 2

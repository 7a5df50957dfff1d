"""Each is refused by a process that would be stopped at 1 GiB. The drills send them in by every door."""

import subprocess
import sys

import pytest

from tests.hostile import bombs
from tests.system.terminal import ROOT, Operator


@pytest.mark.long
def test_bombs_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    expected = bombs.write_all(tmp_path, bombs.tables, bombs.bank_files, bombs.rulebooks)
    environment = Operator(tmp_path).environment | {"DJANGO_SETTINGS_MODULE": "taswiya.settings"}
    command = [sys.executable, "-m", bombs.__name__, *expected]

    reader = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True, check=False)

    print(reader.stdout, reader.stderr)
    assert [line.split("\t")[:2] for line in reader.stdout.splitlines()] == [[str(p), c] for p, c in expected.items()]
    assert bombs.SECRET not in reader.stdout
    assert "MemoryError" not in reader.stdout

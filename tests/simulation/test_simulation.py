"""The simulator's short runs, and what makes them worth trusting. See docs/simulation.md."""

import ast
import os
import shlex
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest
from django.db import transaction

from settlement import netting
from tests.simulation.__main__ import main, parser
from tests.simulation.model.kinds import KINDS
from tests.simulation.run import simulate
from tests.simulation.seeds import SHORT_RUNS, kinds_met

HERE = Path(__file__).parent
TELL = "from tests.simulation.story import Story; print(*Story(782, 20), sep='\\n')"


@pytest.mark.long
@pytest.mark.parametrize(("seed", "days"), SHORT_RUNS)
def test_the_product_agrees_with_the_model_after_each_day(db, tmp_path, seed, days):
    assert set(+simulate(seed, days, tmp_path)) == kinds_met(seed, days)


def test_the_short_runs_meet_every_kind_of_event():
    met = {kind for run in SHORT_RUNS for kind in kinds_met(*run)}
    assert set(KINDS) - met == set(), "Find others with: python -m tests.simulation.seeds"


def test_the_model_imports_only_itself_and_the_standard_library():
    nodes = [node for path in (HERE / "model").rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))]
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in imports if not node.level}

    assert {"decimal", "math"} <= names <= sys.stdlib_module_names - {"importlib"}
    assert {node.level for node in imports} == {0, 1}


def test_a_seed_tells_one_story_in_any_process_and_loads_none_of_the_product():
    loaded = "import sys; print(*sorted({name.partition('.')[0] for name in sys.modules} - sys.stdlib_module_names))"
    first, second = (
        subprocess.check_output(
            [sys.executable, "-S", "-c", f"{TELL}; {loaded}"],
            cwd=HERE.parents[1],
            env=os.environ | {"PYTHONHASHSEED": salt},
            text=True,
        )
        for salt in "12"
    )

    assert first == second
    assert (first.count("day_ends"), first.splitlines()[-1]) == (20, "__main__ tests")


@contextmanager
def rolled_back(folder):
    with transaction.atomic():
        yield folder
        transaction.set_rollback(True)


def test_a_failure_prints_its_seed_and_replays_exactly(db, tmp_path, monkeypatch, capsys):
    def run(command):
        status = main(parser().parse_args(shlex.split(command)), partial(rolled_back, tmp_path))
        return status, capsys.readouterr().out

    # The bug: a direct contract is netted like any other.
    monkeypatch.setattr(netting, "_NET_DAY", netting._NET_DAY.replace("CASE WHEN is_direct", "CASE WHEN false"))

    status, said = run("--seed 1 --days 30")

    assert (status, said.partition(" (")[0]) == (1, "Seed 1, day 1")
    assert "  net 2024-12-29" in said
    assert run(said.partition("Replay it with: python -m tests.simulation")[2]) == (1, said)

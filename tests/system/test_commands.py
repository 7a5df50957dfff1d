"""The commands' contract: what goes to which stream, and with which exit status."""

import csv
import json
import signal
import subprocess
import sys
from contextlib import closing

import openpyxl
import psutil
import psycopg
import pytest

from taswiya.home import Home
from taswiya.servers import postgres
from tests.market import HEADER
from tests.system.terminal import Operator, eventually


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    operator = Operator(tmp_path_factory.mktemp("commands"))
    assert "taswiya init" in operator.run("report", "obligations", status=1).stderr
    operator.run("init")
    (operator.folder / "days").mkdir()
    operator.file("days/a.csv", f"{HEADER}\n1,2025-06-29,X,A,B,1,1234.567\n")
    operator.file("days/b.csv", f"{HEADER}\n1,2025-06-26,X,A,B,1,0\n")
    operator.file("days/c.csv", f"{HEADER}\n1,2025-06-30,X,A,B,1,100000\n")
    operator.file("days/README.md", "Notes")
    operator.loading = operator.run("load", "history", "days", status=1)
    return operator


def test_a_refused_file_does_not_stop_the_others(loaded):
    assert loaded.loading.stdout.splitlines()[:2] == ["a.csv: 1 contracts added.", "c.csv: 1 contracts added."]
    assert "b.csv, line 2: price “0” must be more than zero." in loaded.loading.stderr
    assert "README.md" in loaded.loading.stderr
    assert not loaded.postgres_is_running


def test_obligations_in_each_format(loaded):
    report = ("report", "obligations", "--date", "2025-06-29", "--member", "a")
    row = ["2025-06-29", "2025-07-01", "A", "JOD", "1234.567", "0.000", "-1234.567"]
    header = ["trade_date", "settlement_date", "member", "currency", "bought", "sold", "net"]
    assert list(csv.reader(loaded.run(*report, "--format", "csv").stdout.splitlines())) == [header, row]
    assert json.loads(loaded.run(*report, "--format", "json").stdout) == [dict(zip(header, row, strict=True))]
    assert loaded.run(*report).stdout.split()[-1] == "-1,234.567"
    loaded.run(*report, "--output", "nets.xlsx")
    assert str(openpyxl.load_workbook(loaded.folder / "nets.xlsx").active["G2"].value) == "-1234.567"


def test_recalculating_prints_the_result_and_warns_apart(loaded):
    result = loaded.run("recalculate", "--as-of", "2025-06-30", "--format", "csv")
    assert result.stdout.splitlines()[1] == "A,2025-06-30,102000.000,25000.000,formula,minimum"
    assert "window is short" in result.stderr
    assert loaded.run("report", "requirements", "--date", "2025-06-29", "--format", "json").stdout.split() == ["[", "]"]
    [first, _] = json.loads(loaded.run("report", "requirements", "--from", "2025-06-01", "--format", "json").stdout)
    assert first["working"]["guarantee"]["A"] == "50617.2835"


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["init"], 1, "already holds a market"),
        (["load", "history", "absent.csv"], 1, "absent.csv does not exist"),
        (["report", "requirements", "--member", "Q"], 1, "no member Q"),
        (["report", "rules", "--output", "absent/a.csv"], 1, "cannot be written"),
        (["settle"], 2, "no command"),
        (["help", "settle"], 2, "no command"),
        (["load", "history", "days", "--map", "cost=Price"], 2, "the columns are"),
        (["recalculate", "--as-of", "30/06/2025"], 2, "not a date"),
        (["report", "obligations", "--from", "2025-02-02", "--to", "2025-01-01"], 2, "after its end"),
        (["run_until", "tomorrow"], 2, "not a time"),
    ],
)
def test_a_refusal_is_a_sentence(loaded, arguments, status, said):
    result = loaded.run(*arguments, status=status)
    assert (result.stdout, said in result.stderr) == ("", True)


def test_commands_at_once_share_one_server_and_the_last_stops_it(loaded):
    reports = [loaded.start("report", "obligations", "--format", "csv", stdout=subprocess.PIPE) for _ in range(3)]
    assert [len(report.communicate()[0].splitlines()) for report in reports] == [5, 5, 5]
    assert not loaded.postgres_is_running


@pytest.mark.parametrize("stage", ["COPY trading_contract", "DELETE FROM settlement_net"])
def test_ctrl_c_during_a_load_ends_it_and_stores_nothing(operator, stage):
    operator.run("init")
    rows = "".join(f"{number},2025-06-30,S{number % 50},A,B,1,1\n" for number in range(200_000))
    server = postgres.EmbeddedPostgres(Home(operator.home))
    where = {"host": server.join(), "user": postgres.USER, "dbname": postgres.DATABASE}
    with closing(psycopg.connect(**where)) as blocker, closing(psycopg.connect(**where, autocommit=True)) as watcher:
        # The load waits at this table, so the signal is sure to find it there.
        blocker.execute(f"LOCK TABLE {stage.split()[-1]} IN SHARE MODE")
        load = operator.start("load", "history", operator.file("day.csv", f"{HEADER}\n{rows}"), stderr=subprocess.PIPE)
        eventually(
            lambda: watcher.execute("SELECT FROM pg_stat_activity WHERE starts_with(query, %s)", [stage]).rowcount
        )
        server.leave()

        load.send_signal(signal.SIGINT)

        assert "Interrupted" in load.communicate(timeout=60)[1]
    assert (load.returncode, operator.postgres_is_running) == (130, False)
    assert operator.run("report", "contracts", "--format", "json").stdout.split() == ["[", "]"]


def test_a_closed_pipe_and_an_ascii_locale_change_nothing(operator):
    operator.run("init")
    for n in (2, 3, 4):
        operator.file(
            f"تداول ٢٠٢٥-٠٢-٠{'٠١٢٣٤'[n]}.csv", f"contract,symbol,buyer,seller,quantity,سعري\n1,X,A,B,1,{n - 2}\n"
        )
    operator.environment |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    files = sorted(operator.folder.glob("*.csv"))
    load = operator.start(
        "load", "history", *files, "--map", "price=سعري", stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    load.stdout.close()
    assert load.wait(60) == 1
    assert len(json.loads(operator.run("report", "obligations", "--format", "json").stdout)) == 4


def test_a_server_that_will_not_stop_is_made_to(monkeypatch):
    monkeypatch.setattr(postgres, "STOP_SECONDS", 0.5)
    stubborn = "import signal, time; signal.signal(2, signal.SIG_IGN); "
    stubborn += "signal.signal(3, lambda *_: exit(7)); print(); time.sleep(60)"
    with psutil.Popen([sys.executable, "-uc", stubborn], stdout=subprocess.PIPE) as server:
        server.stdout.readline()
        postgres._shut_down([server])
        assert server.wait(5) == 7


def test_behind_https_the_deployment_checks_find_nothing(operator):
    operator.environment["TASWIYA_PUBLIC_URL"] = "https://clearing.example"
    assert "no issues (0 silenced)" in operator.run("check", "--deploy", "--fail-level", "DEBUG").stdout

"""The bombs, by each way in, with every process of the site under a cap on memory."""

import json
import re
import resource
from contextlib import closing
from http.client import HTTPConnection

import pytest
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from foundation.tables import limits
from tests.drills.running import PATIENCE, Site
from tests.hostile import bombs

CSRF = "c" * 32


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bombs")
    return {"history": bombs.write_all(folder, bombs.tables), "payments": bombs.write_all(folder, bombs.bank_files)}


@pytest.fixture(scope="module")
def site(original, tmp_path_factory):
    with Site(tmp_path_factory.mktemp("doors"), original) as found:
        found.operator.launch["preexec_fn"] = lambda: resource.setrlimit(resource.RLIMIT_DATA, (bombs.MOST_MEMORY,) * 2)
        found.start()
        counts = "SELECT count(*) FROM trading_contract UNION ALL SELECT count(*) FROM settlement_bankline"
        before = found.sql(counts)
        yield found
        assert found.sql(counts) == before
        assert found.sql("SELECT id FROM foundation_load WHERE errors::text ~ %s", bombs.SECRET) == []
        assert "started again" not in found.server.said
    logs = "".join(path.read_text() for path in (found.home / "logs").glob("*.log"))
    assert not re.findall(r".*(?:MemoryError|Traceback).*", logs)


def post(site, who, path, body, kind=MULTIPART_CONTENT, length=None):
    """As a browser would. With a `length`, the body is announced and never sent."""
    headers = {"Cookie": f"sessionid={site.keys[who]['session']}; csrftoken={CSRF}", "X-CSRFToken": CSRF}
    with closing(HTTPConnection("127.0.0.1", site.server.port, timeout=PATIENCE)) as connection:
        connection.request("POST", path, body, headers | {"Content-Type": kind, "Content-Length": length or len(body)})
        response = connection.getresponse()
        return response.status, response.getheader("Location"), response.read().decode()


def form(path, **fields):
    with path.open("rb") as file:
        return encode_multipart(BOUNDARY, {"file": file, **fields})


def first_error(load):
    assert (load["status"], load["added"]) == ("refused", 0), load
    return load["errors"][0]["code"]


@pytest.mark.parametrize("kind", ["history", "payments"])
def test_by_command(site, files, kind):
    site.operator.run("load", kind, *files[kind], status=1)
    loads = site.ask("officer", f"/api/v1/loads/?page_size={len(files[kind])}")[1]["results"]
    found = {load["file_name"]: first_error(site.finished_load(load["id"])) for load in loads}
    assert found == {path.name: code for path, code in files[kind].items()}


def test_a_file_beyond_the_limit_and_the_rulebooks_by_command(site, tmp_path):
    with (sparse := tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "larger than the limit" in site.operator.run("load", "history", sparse, status=1).stderr
    for path in bombs.write_all(tmp_path, bombs.rulebooks):
        assert site.operator.run("init", "--rulebook", path, status=1).stderr.startswith(f"{path}: ")


@pytest.mark.parametrize("kind", ["history", "payments"])
def test_by_the_api(site, files, kind):
    numbers = {path: site.upload(kind, path) for path in files[kind]}
    assert {path: first_error(site.finished_load(number)) for path, number in numbers.items()} == files[kind]


@pytest.mark.parametrize("kind", ["history", "payments"])
def test_by_the_consoles_upload(site, files, kind):
    pages = {path: post(site, "officer", "/admin/files/upload/", form(path, kind=kind))[1] for path in files[kind]}
    found = {path: first_error(site.finished_load(int(page.split("/")[-2]))) for path, page in pages.items()}
    assert found == files[kind]


def test_by_a_custodians_upload_which_the_web_process_reads(site, files):
    for path, code in files["history"].items():
        status, _, answer = post(site, "custodian", "/api/v1/custody/file/", form(path))
        # A member may send less than staff, and those that are tables are first found to have other columns.
        is_large = path.stat().st_size > 2 * limits.MIB
        expected = [(413, "too_large")] if is_large else [(400, code), (400, "missing_columns")]
        assert (status, json.loads(answer)["code"]) in expected, path


@pytest.mark.parametrize("path", ["orders/", "custody/", "actions/transfer/"])
def test_json_that_is_deep_or_large(site, path):
    def answer(body, kind="application/json", **options):
        status, _, text = post(site, "custodian", f"/api/v1/{path}", body, kind, **options)
        return status, json.loads(text)["code"]

    assert answer(b"[" * 1_000_000) == (400, "parse_error")
    assert answer(b'{"a":' * 200_000) == (400, "parse_error")
    assert answer(b"9" * 1_000_000) == (400, "parse_error")
    assert answer(b'{"a":' * 700 + b"1" + b"}" * 700)[0] == 400
    assert answer(b"a-" + b"9" * 1_000_000, "application/json; charset=punycode")[0] == 415
    assert answer(b"", length=3 * 2**30) == (413, "too_large")


def test_a_change_of_the_trading_rulebook_by_the_api(site, tmp_path):
    for path in list(bombs.write_all(tmp_path, bombs.rulebooks))[1:]:  # The first is only too large for a file.
        change = {"text": path.read_text()[:4000], "since": "2025-04-06", "source": "Drill"}
        status, answer = site.ask("officer", "/api/v1/actions/change_trading_rules/", change)
        assert (status, answer.get("code")) == (400, "bad_rulebook")

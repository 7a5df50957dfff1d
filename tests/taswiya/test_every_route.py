"""Every route of the URL configuration, with every role. A new route is walked without being named here."""

import io
import re
import zipfile
from functools import cached_property

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver
from django.urls.resolvers import RoutePattern

from brokers.access.roles import MEMBERS_ROLES, Role
from foundation.bulk import run_sql
from foundation.locks import TURNS
from taswiya.catalogue import ACTIONS, REPORTS
from taswiya.web.approvals.access import actions_open_to
from tests.market import TODAY
from tests.taswiya.rivals import MARKUP, ON, SECRETS

pytestmark = pytest.mark.long
ID, UNUSED = re.compile(r"<int:\w+>|<path:object_id>"), 424242424
OPEN = re.compile(r"/(healthz|language/|api/v1/(schema/|docs/)?|(admin|portal)/(login|forgotten|password)/.*)?")
PERSONAL = re.compile(r"/language/|.*/(login|logout|forgotten|password|password_change|security|tokens)/.*")
DATES, FILTERS = (f"?date={ON}", f"?date={TODAY}"), (f"?date={TODAY}&member=RIVAL&q=Rival", "?member=%00&to=x&q=%00")


def patterns(entries=None, prefix="/"):
    for entry in get_resolver().url_patterns if entries is None else entries:
        if isinstance(entry, URLResolver):
            yield from patterns(entry.url_patterns, prefix + str(entry.pattern))
        elif isinstance(entry.pattern, RoutePattern):
            yield prefix + str(entry.pattern)
        else:
            assert entry.callback.__name__ in ("app_index", "catch_all_view"), "Write routes with path()."


class Walk:
    def __init__(self, market):
        self.market = market

    @cached_property
    def ids(self):
        """For the part of a route before its id, every id of the table that it looks in."""
        clients, found = [self.market.client("supervisor"), self.market.client("member_admin", "OWN")], {}
        for pattern in filter(ID.search, patterns()):
            before = ID.split(pattern)[0]
            found.setdefault(before, None)
            for send in (getattr(client, method) for method in ("get", "post") for client in clients):
                if found[before] is None:
                    with CaptureQueriesContext(connection) as queries:
                        send(re.sub("<.*?>", str(UNUSED), pattern))
                    if named := re.search(rf'("\w+")\.("\w+") = {UNUSED}', str([q["sql"] for q in queries])):
                        found[before] = [pk for (pk,) in run_sql(f"SELECT {named[2]} FROM {named[1]} ORDER BY 1")]
        assert [before for before, ids in found.items() if ids is None and "/r/" not in before] == []
        return found

    def addresses(self, *, whole=False):
        """`whole` takes every id, action, report and filter, and not just one of each."""
        most = None if whole else 1
        for pattern in patterns():
            if "<slug:name>" in pattern:
                paths = [f"/api/v1/reports/{name}.json" for name in REPORTS]
            elif "<str:name>" in pattern:
                paths = [pattern.replace("<str:name>", name) for name in ACTIONS]
            else:
                ids = self.ids[ID.split(pattern)[0]] or [UNUSED] if ID.search(pattern) else [0]
                ends = ids if len(ids) <= 40 and not pattern.startswith("/admin/") else [ids[0], ids[-1]]
                paths = [re.sub("<.*?>", "X", ID.sub(str(pk), pattern)) for pk in ends]
            for path in paths[:most]:
                yield path
                if whole and not (ID.search(pattern) or "<str" in pattern or OPEN.fullmatch(path)):
                    dates = DATES if re.search("contracts|custody|holdings|statement", path) else ()
                    yield from (path + query for query in (*dates, *FILTERS[: 1 if "/reports/" in path else 2]))


def body(response):
    content = response.getvalue()
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = b"".join(map(archive.read, archive.namelist()))
    return "" if content.startswith(b"%PDF-1") else content.decode()


def posted(client, address):
    with transaction.atomic():
        response = client.post(address, {}, "application/json") if "/api/" in address else client.post(address)
        transaction.set_rollback(True)
    return response


def is_turned_away(response):
    return response.status_code in (401, 403) or "/login/" in response.get("Location", "")


def test_every_route_with_every_role(busy):
    walk = Walk(busy)
    some, everything = list(walk.addresses()), list(walk.addresses(whole=True))
    assert {"/portal/trading/", "/api/v1/webhooks/", "/admin/brokers/member/"} < set(some)
    visitors = [(role, "OWN" if role in MEMBERS_ROLES else None) for role in Role]
    for role, member in [*visitors, (Role.MEMBER, "KEEP")]:
        client, seen = busy.client(role, member), set()
        may = set(actions_open_to(client.user))
        other_door = "/admin/" if member else "/portal/"
        is_thorough = role == Role.MEMBER_ADMIN
        own = (address for address in (everything if is_thorough else some) if not address.startswith(other_door))
        for index, address in enumerate(own):
            turn = run_sql(f"SELECT last_value FROM {TURNS}")
            responses = [client.get(address, headers={"Accept-Language": "ar" if index % 2 else "en"})]
            # A GET reads one snapshot, which would be stale by the time that it had the records' lock.
            assert run_sql(f"SELECT last_value FROM {TURNS}") == turn, (role, address)
            if "?" not in address and not PERSONAL.fullmatch(address) and (client.user.is_read_only or is_thorough):
                responses.append(posted(client, address))
                assert not client.user.is_read_only or responses[1].status_code in (403, 405), (role, address)
            for response in responses:
                assert response.status_code < 500, (role, address)
                text = body(response)
                assert set(re.findall(r'href="\S*/approvals/new/(\w+)/', text)) <= may, (role, address)
                assert MARKUP not in text or "html" not in response["Content-Type"], (role, address)
                seen |= (found := {word for word in (*SECRETS, "OWN", "KEEP", "&lt;img src=x") if word in text})
                assert not (member and found & set(SECRETS)), (role, address, found)
        assert seen >= ({member} if member else {*SECRETS, "&lt;img src=x"}), role
        for address in some if role in (Role.SUPERVISOR, Role.MEMBER_ADMIN) else ():
            if address.startswith(other_door) and not PERSONAL.fullmatch(address):
                assert is_turned_away(client.get(address)), (role, address)

    staff = busy.client(Role.SUPERVISOR)
    forms = (f"/admin/approvals/new/{name}/" for name in ACTIONS)
    assert [address for address in forms if staff.get(address).status_code != 200] == []

    nobody = Client(SERVER_NAME="localhost")
    for address in some:
        if not OPEN.fullmatch(address) and not address.endswith("/logout/"):
            assert is_turned_away(nobody.get(address)), address
            assert is_turned_away(nobody.post(address)), address
    assert {nobody.get(address).status_code for address in ("/", "/healthz", "/api/v1/schema/", "/api/v1/docs/")} == {
        200
    }

"""The demo, as a new user meets it in Chromium."""

import re
import shutil
from decimal import Decimal

import pytest
from playwright.sync_api import expect, sync_playwright

from taswiya.sign_ins import STAFF
from tests.system.accessibility import faults_in, pages_to_check
from tests.system.terminal import ROOT, Operator
from tests.system.working_day import WorkingDay

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="There is no chromium on PATH")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Operator(tmp_path_factory.mktemp("demo")) as operator:
        operator.server = operator.up("--demo")
        yield operator


def sign_in(page, demo, user):
    page.goto("/")
    page.click("a[href='/admin/']" if user in STAFF else "a[href='/portal/']")
    page.fill("[name=username]", user)
    page.fill("[name=password]", demo.server.passwords[user])
    page.click("button[type=submit]")
    expect(page.locator("#nav-sidebar")).to_be_visible()


@pytest.fixture
def visit(demo):
    """Signs in from the front door. A script error, or a request to another host, fails the test."""
    problems = []
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)

        def visit(user, language="en"):
            page = browser.new_context(base_url=demo.server.address, locale=language).new_page()
            page.on("pageerror", problems.append)
            page.on("console", lambda message: message.type == "error" and problems.append(message.text))
            page.on(
                "request", lambda sent: sent.url.startswith((demo.server.address, "data:")) or problems.append(sent.url)
            )
            sign_in(page, demo, user)
            return page

        yield visit
        browser.close()
    assert problems == []


def number(text):
    return Decimal(re.sub("[^0-9.-]", "", text.replace("−", "-")))


def upload(page, path, button="Upload"):
    page.goto("/admin/files/")
    page.get_by_role("link", name="Upload a file").click()
    page.select_option("[name=kind]", "history")
    page.set_input_files("[name=file]", path)
    page.get_by_role("button", name=button, exact=True).click()


def test_the_demo_opens_with_something_in_each_part(visit):
    page = visit("auditor")

    def column(path, *names):
        return [tuple(row[name] for name in names) for row in page.request.get(f"/api/v1/{path}").json()["results"]]

    assert ("B40",) in column("possessions/", "member")
    assert column("buy-ins/", "member", "quantity", "reserved") == [("B01", 40_000, 30_000)]
    assert column("margin-calls/", "member", "account") == [("B01", "1013")]
    assert column("corporate-actions/", "status") == [("in_effect",)] * 2
    assert {"history", "settled"} < {status for (status,) in column("trade-days/?page_size=5000", "status")}


def test_staff_upload_a_file_read_its_errors_and_recalculate(demo, visit):
    page = visit("admin")
    expect(page.locator(".t-stat", has_text="Brokers").locator(".t-big")).to_have_text("61")
    before = sum(map(number, page.locator(".t-stat", has_text="required").locator(".t-big").all_inner_texts()))

    upload(page, demo.home / "samples" / "with-mistakes.csv")
    expect(page.get_by_role("status")).to_contain_text("nothing was stored. Errors: 5")
    expect(page.locator("tbody tr td:first-child")).to_have_text(["2", "3", "4", "5", "6"])

    upload(page, demo.home / "samples" / "late-contracts-arabic.csv", "Preview")
    expect(page.get_by_role("status")).to_contain_text("would add 3 contracts")
    expect(page.locator("#preview tbody tr")).to_have_count(3)
    page.get_by_role("button", name="Store this file").dblclick()
    expect(page.get_by_role("status")).to_contain_text("3 contracts added")
    page.get_by_role("link", name="Recalculate").click()
    page.get_by_role("button", name="Recalculate").click()
    expect(page.get_by_text("Brokers: 61.")).to_be_visible()
    page.locator("#job").get_by_role("link", name="Requirements").click()
    expect(page.locator("tbody tr")).to_have_count(61 + 3)
    assert sum(map(number, page.locator("tfoot .t-number").all_inner_texts())) != before
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + 61 + 3


def test_a_broker_follows_its_guarantee_down_to_contracts_that_add_up(visit):
    page = visit("broker")
    assert page.evaluate("Chart.getChart(document.querySelector('canvas')).data.labels.length") > 200
    page.get_by_role("link", name="See how it is worked out").first.click()
    page.wait_for_url(re.compile(r"/requirements/\d+/"))  # Until it has loaded, only some of its rows are there.

    def result(step):
        return number(
            page.locator(".t-working tr", has=page.get_by_text(step, exact=True)).locator(".t-number").inner_text()
        )

    paid = [number(text) for text in page.locator("#paying-days tbody .t-number").all_inner_texts()]
    assert (len(paid), sum(paid)) == (result("Days on which it paid"), result("Total paid"))
    assert 0 <= result("Rounded up") - sum(paid) * 2 / result("The market's trading days") < 1000

    page.locator("#paying-days a").first.click()
    shown = number(page.locator(".t-card", has_text="· JOD").locator(".t-strong").first.inner_text())
    sides = page.request.get(page.get_by_role("link", name="JSON").evaluate("link => link.href")).json()
    counted = [side for side in sides if (side["treatment"], side["currency"]) == ("net", "JOD")]
    assert sum(Decimal(side["value"]) * (1 if side["side"] == "sell" else -1) for side in counted) == shown


def test_a_bar_of_the_chart_opens_its_day(visit):
    page = visit("custodian")
    page.locator("canvas").first.click()
    expect(page).to_have_url(re.compile(r"/portal/nets/contracts/\?member=C1&date=\d{4}-"))


def test_arabic_reads_from_the_right_and_its_figures_from_the_left(visit):
    page = visit("admin", language="ar")
    page.locator("summary", has_text="السوق").click()
    page.get_by_role("link", name="الأعضاء", exact=True).click()
    assert page.locator("#nav-sidebar").bounding_box()["x"] > page.viewport_size["width"] / 2
    expect(page.locator("td.field-name").first).to_have_css("text-align", "right")
    page.locator("summary", has_text="التسوية").click()
    page.locator("#nav-sidebar").get_by_text("الصوافي").click()
    expect(page.locator("td.t-strong bdi").first).to_have_css("direction", "ltr")


def test_a_broker_proposes_a_pledge_and_an_officer_approves_it(visit):
    broker = visit("broker")
    broker.goto("/portal/accounts/")
    broker.get_by_role("link", name="/1001").click()
    account, row = broker.url, broker.locator("tr", has=broker.get_by_role("link", name="Pledge")).first
    free = number(row.locator(".t-number").nth(1).inner_text())
    row.get_by_role("link", name="Pledge").click()
    broker.get_by_label("Quantity").fill("٤٠")
    broker.get_by_label("Reference").fill("Browser loan")
    broker.get_by_role("button", name="Propose").click()
    expect(broker.get_by_role("button", name="Approve")).to_have_count(0)

    officer = visit("officer")
    officer.get_by_role("link", name="Approvals").click()
    officer.locator("tr", has_text="Browser loan").get_by_role("button", name="Approve").click()
    expect(officer.get_by_text("Approved: Pledge of 40")).to_be_visible()

    broker.goto(account)
    assert number(row.locator(".t-number").nth(1).inner_text()) == free - 40


def test_a_defaulter_sees_the_figures_that_staff_see_and_their_costs_once_approved(visit):
    def case_of(user, site):
        page = visit(user)
        page.goto(f"/{site}/defaults/")
        page.locator("tr", has_text="Open").get_by_role("link", name="Details").first.click()
        return page, number(page.locator(".t-stat", has_text="Owed today").locator(".t-big").inner_text())

    member, owed = case_of("defaulter", "portal")
    officer, officers_figure = case_of("officer", "admin")
    assert officers_figure == owed
    expect(member.get_by_role("link", name="Charge costs")).to_have_count(0)
    officer.get_by_role("link", name="Charge costs").click()
    officer.get_by_label("Amount").fill("12.5")
    officer.get_by_label("Description").fill("Browser courier")
    officer.get_by_role("button", name="Propose").click()
    admin = visit("admin")
    admin.get_by_role("link", name="Approvals").click()
    admin.locator("tr", has_text="Browser courier").get_by_role("button", name="Approve").click()
    expect(admin.get_by_text("Approved: Costs of")).to_be_visible()

    member.reload()
    expect(member.locator(".t-timeline")).to_contain_text("Browser courier")
    assert number(member.locator(".t-stat", has_text="Owed today").locator(".t-big").inner_text()) == owed + Decimal(
        "12.5"
    )


@pytest.mark.parametrize(
    ("user", "language", "width", "colours"),
    [("admin", "en", 360, "light"), ("admin", "ar", 360, "dark"), ("broker", "ar", 1280, "light")],
)
def test_pages_pass_axe_and_do_not_scroll_sideways(visit, user, language, width, colours):
    page = visit(user, language)
    page.emulate_media(color_scheme=colours)
    page.set_viewport_size({"width": width, "height": 800})
    addresses = pages_to_check(page)
    assert len(addresses) > 2
    assert faults_in(page, addresses) == {}
    for address in addresses if language == "en" else ():
        page.goto(address)  # Loaded whole, its scripts run, and `visit` hears of any error.


def test_a_phone_is_worked_by_keyboard_and_a_sent_form_is_disabled(visit):
    page = visit("broker")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto("/portal/nets/")
    for key in ("Tab", "Enter", "Tab"):
        page.keyboard.press(key)
    expect(page.get_by_role("textbox", name="From")).to_be_focused()
    expect(page.locator(".t-scroll")).to_have_attribute("tabindex", "0")
    page.get_by_role("button", name="Menu").press("Enter")
    expect(page.locator("#nav-sidebar [aria-current=page]")).to_have_text("Nets")
    expect(page.get_by_role("link", name="Funding")).to_be_visible()
    expect(page.get_by_role("link", name="Holdings")).to_be_hidden()
    page.keyboard.press("Escape")
    expect(page.locator("#nav-sidebar")).to_be_hidden()

    page.route("**/language/", lambda sent: sent.fulfill(status=204))
    page.get_by_role("button", name="العربية").press("Enter", no_wait_after=True)
    expect(page.get_by_role("button", name="العربية")).to_be_disabled()


def test_an_investigation_stops_a_brokers_purchases_until_it_appeals(visit):
    officer, chief, broker = visit("officer"), visit("admin"), visit("broker", "ar")

    def send(page, **facts):
        for name, value in facts.items():
            box = page.locator(f"main [name={name}]")
            box.select_option(value) if name in ("member", "origin", "side") else box.fill(value)
        page.locator("main form button.t-button").click()
        expect(page.locator("#stage")).to_be_visible()

    def take(page, step, **facts):
        page.goto(f"/{'portal' if page is broker else 'admin'}/cases/{case}/")
        page.locator(f"#steps a[href$='/{step}/']").click()
        send(page, **facts)

    def buy():
        broker.goto("/portal/trading/?symbol=XSUMF")
        price = broker.request.get("/api/v1/quotes/XSUMF/").json()["lower"]
        for name, text in {"account": "1001", "quantity": "3", "price": price}.items():
            broker.fill(f"#ticket [name={name}]", text)
        broker.select_option("#ticket [name=validity]", "ioc")
        with broker.expect_response(lambda answer: answer.request.method == "POST"):
            broker.locator("#ticket button.t-button").click()
        return broker.request.get("/api/v1/orders/?page_size=1000").json()["results"][-1]["status"]

    officer.goto("/admin/cases/")
    officer.get_by_role("link", name="Investigation", exact=True).click()
    send(officer, member="B01", origin="exchange", subject="Browser case", details="Odd bids", chief="admin")
    case = officer.url.split("/")[-2]
    today = officer.request.get(f"/api/v1/cases/{case}/").json()["opened_on"]
    assert broker.request.get(f"/portal/cases/{case}/").status == 404

    take(chief, "authorise")
    take(chief, "form_committee", chair="officer", committee="risk, finance, operations", reporter="risk")
    take(officer, "summon", hearing_on=today, hour="10:00", venue="Room 1", allegation="Odd bids")
    take(broker, "receive")
    take(officer, "hear", minutes="Heard", defence="A mistake")
    take(officer, "report", findings="Proved", rules_broken="7.1.8", recommendation="Suspend")
    take(chief, "decide", reasons="Proved", suspension_days="٥", side="buy")
    take(chief, "notify", proof="By hand")
    assert buy() == "refused"
    expect(broker.get_by_text("أوقفت البورصة حق إدخال هذا الأمر").first).to_be_visible()

    take(broker, "appeal", grounds="الجزاء مبالغ فيه")
    expect(broker.locator("#stage")).to_have_text("قيد التظلّم")
    assert buy() != "refused"
    take(chief, "appeal_upheld", authority_decision="Ruling 1")
    expect(chief.locator(".t-timeline")).to_contain_text("الجزاء مبالغ فيه")


def test_the_api_reference_renders(visit):
    page = visit("broker")
    page.goto("/api/v1/docs/")
    expect(page.locator("[data-path='/api/v1/accounts/']")).to_be_visible()


def test_the_demo_takes_no_real_data_by_accident(demo):
    assert "--into-demo" in demo.run("load", "holidays", ROOT / "README.md", status=1).stderr
    assert "(demo)" in demo.run("init", status=1).stderr


# These move the demo's clock, so they come last.
@pytest.mark.parametrize("language", ["en", "ar"])
def test_a_whole_days_work(demo, visit, language):
    day = WorkingDay(demo, visit, language)
    day.the_broker_trades()
    day.operations_cancel_an_order_and_the_brokers_screen_follows()
    day.finance_loads_a_payment_and_a_second_person_approves()
    day.the_day_closes()
    day.the_custodian_answers()
    day.the_broker_reads_its_notice_and_finds_its_contract()
    assert day.operations.request.get("/healthz").json()["engine"]
    assert language == "en" or "FAILED" not in demo.run("verify").stdout

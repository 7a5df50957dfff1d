"""Checking a page with axe-core, and against a phone's width."""

from importlib.resources import files

from taswiya.catalogue import LISTINGS
from taswiya.navigation import CONSOLE_LOOK

AXE = (files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8")
NOT_IN_MENUS = (
    "files/upload/",
    "approvals/new/pledge/",
    "brokers/member/add/",
    "defaults/1/",
    "members/1/",
    "search/?q=1",
    "orders/1/",
    "cases/2/",
    "cases/new/listing/",
)

# Rows are all alike, and the frame is the same on every page, so axe is spared most of both.
_CHECK = """async (whole) => {
    const runOnly = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"];
    const found = await axe.run(whole ? document : "main", { runOnly, resultTypes: ["violations"], preload: false });
    return found.violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}"""
_OVERFLOW = """() => {
    const extra = document.documentElement.scrollWidth - document.documentElement.clientWidth;
    document.querySelectorAll("tbody tr:nth-child(n + 4), option:nth-child(n + 4)").forEach((row) => row.remove());
    return extra;
}"""
_SWAP = """async (address) => {
    const answer = await fetch(address);
    const fetched = new DOMParser().parseFromString(await answer.text(), "text/html");
    document.querySelector("main").replaceWith(fetched.querySelector("main"));
    document.dispatchEvent(new Event("htmx:afterSettle"));
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    return answer.status;
}"""


def _below_site(address):
    return address.split("/", 2)[2]


def pages_to_check(page):
    """What the menus link to. One listing stands for all, and the portal leaves out the pages that it shares."""
    first, *others = page.locator("#nav-sidebar li a").evaluate_all("links => links.map(link => link.pathname)")
    passed_over = {listing.path for listing in LISTINGS.values()} - {"bank-lines/"}
    if first == "/portal/":
        groups = CONSOLE_LOOK["menu"]
        passed_over |= {_below_site(str(item["link"])) for group in groups for item in group["items"]}
        more = ["password_change/", "approvals/", "trading/"]
    else:
        more = NOT_IN_MENUS
    return [*(each for each in others if _below_site(each) not in passed_over), *(first + each for each in more)]


def _faults(page, *, whole):
    faults = [f"{extra} pixels too wide"] if (extra := page.evaluate(_OVERFLOW)) else []
    return faults + page.evaluate(_CHECK, whole)


def faults_in(page, addresses):
    """Each page's content is swapped into the open one, since loading axe costs more than running it."""
    page.evaluate(AXE)
    found = {page.url: _faults(page, whole=True)}
    for address in addresses:
        assert page.evaluate(_SWAP, address) == 200, address
        found[address] = _faults(page, whole=False)
    return {address: faults for address, faults in found.items() if faults}

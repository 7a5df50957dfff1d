"""Makes the README's screenshots from a fresh demo: `.venv/bin/python script/screenshots.py`. It needs Chromium."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from benchmarks.demo_server import serving  # noqa: E402

SHOTS = {
    "staff": ("admin", "en", "/admin/"),
    "trading": ("broker", "en", "/portal/trading/"),
    "broker-arabic": ("broker", "ar", "/portal/"),
}


def main() -> None:
    with (
        TemporaryDirectory() as folder,
        serving(Path(folder), "--demo", "--port", 0) as demo,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, (user, language, address) in SHOTS.items():
            page = browser.new_page(locale=language, viewport={"width": 1280, "height": 800})
            page.wait_for_timeout(5000)  # For the scheduler's first call, and the simulated brokers' first orders.
            page.goto(demo.address + address)
            page.fill("[name=username]", user)
            page.fill("[name=password]", demo.passwords[user])
            page.click("button[type=submit]")
            page.wait_for_selector("#nav-sidebar")
            page.wait_for_timeout(1500)
            page.screenshot(path=ROOT / "docs" / "screenshots" / f"{name}.png")


if __name__ == "__main__":
    main()

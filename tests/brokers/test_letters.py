import email.policy
import io
import shutil
import socketserver
import subprocess
import threading
from urllib.parse import urlsplit

import pytest

from brokers.models import Notice

MARKUP = '#panic("x") $ *bold* <b> Bcc: x@example.org'


def text_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    return " ".join(
        subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode().split()
    )


def parsed(data):
    return email.message_from_binary_file(io.BytesIO(data), policy=email.policy.default)


def test_a_claims_letter_shows_its_working_in_both_languages_and_goes_to_the_folder(fund, tmp_path, monkeypatch):
    monkeypatch.setenv("TASWIYA_OUTBOX", str(tmp_path / "out"))
    fund.contribute("D", "3765.433")
    fund.claim()
    fund.command("run_until", "2025-01-02 01:00")

    [file] = (tmp_path / "out" / "mail").iterdir()
    [attachment] = parsed(file.read_bytes()).iter_attachments()
    address = f"/api/v1/notices/{Notice.objects.get().pk}/letter/"
    text = text_of(attachment.get_content())
    assert text == text_of(fund.client(member="D").get(address).getvalue())
    assert (text.count("JOD 1,234.567"), text.count("2025-01-07 17:00")) == (4, 2)
    assert ("X × Y × S − G" in text, "D & <Co>" in text, "النقدية" in text) == (True, True, True)
    assert fund.client(member="A").get(address).status_code == 404


def test_a_users_text_stays_text_in_a_letter_and_in_a_report(fund):
    fund.act("suspend_member", member="A", reason=MARKUP)
    client = fund.client("auditor")
    for address in (f"notices/{Notice.objects.last().pk}/letter/", "reports/suspensions.pdf"):
        assert all(word in text_of(client.get(f"/api/v1/{address}").getvalue()) for word in MARKUP.split())


class Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 test\r\n")
        for line in self.rfile:
            reply = (
                b"550 unknown" if b"gone@" in line else b"221 bye" if line.lower().startswith(b"quit") else b"250 ok"
            )
            if line.lower().startswith(b"data"):
                self.wfile.write(b"354 go\r\n")
                self.server.mail.append(parsed(b"".join(iter(self.rfile.readline, b".\r\n"))))
            self.wfile.write(reply + b"\r\n")


def test_mail_goes_by_smtp_once_and_waits_while_the_server_is_down(fund, tmp_path, monkeypatch, settings):
    monkeypatch.setenv("TASWIYA_OUTBOX", str(tmp_path / "out"))
    fund.must_load("members", "code,name,kind,admitted_on,email\nA,A,broker,2020-01-01,a@example.org\n")
    fund.set_rule("mail.commission", "gone@example.org", since="2025-01-01")
    fund.set_rule("mail.market", "market@example.org", since="2025-01-01")
    fund.act("suspend_member", member="A", reason="Review")
    with socketserver.TCPServer(("127.0.0.1", 0), Smtp, bind_and_activate=False) as server:
        server.mail = []
        server.server_bind()
        settings.SMTP_URL = urlsplit(f"smtp://127.0.0.1:{server.server_address[1]}")
        with pytest.raises(SystemExit):
            fund.command("outbox")
        server.server_activate()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        fund.command("outbox")
        fund.command("outbox")
        server.shutdown()
    assert [mail["To"] for mail in server.mail] == ["a@example.org", "market@example.org"]
    assert "A is suspended from 2025-01-02" in server.mail[0]["Subject"]
    assert (len(list((tmp_path / "out" / "mail").iterdir())), [alert[:19] for alert in fund.alerts()]) == (
        1,
        ["Mail for commission"],
    )

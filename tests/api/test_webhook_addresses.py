"""Pure rules. Nothing here opens a socket."""

import base64
from ipaddress import ip_address, ip_network

import pytest
from django.core.exceptions import ImproperlyConfigured

from brokers.webhooks.addresses import LOOPBACK, may_reach, target_of
from brokers.webhooks.signing import signed_headers
from foundation.messages import Refusal
from taswiya.api_settings import webhook_networks

EVERYTHING = [ip_network("0.0.0.0/0"), ip_network("::/0")]
PRIVATE = "127.0.0.1 10.1.2.3 172.16.0.1 192.168.1.1 100.64.0.1 192.0.0.9 240.0.0.1 ::1 fd00::1 fec0::1 ::ffff:10.0.0.1"
TUNNELLED = "64:ff9b::a00:1 2002:a00:1:: ::10.0.0.1"
NEVER = "169.254.1.1 ::ffff:169.254.1.1 fe80::1 0.0.0.0 :: 224.0.0.1 ff02::1"


def reached(addresses, allowed, is_secure=True):
    return [each for each in addresses.split() if may_reach(ip_address(each), allowed, is_secure=is_secure)]


def test_only_public_addresses_and_opened_networks_are_reached():
    assert reached(f"{PRIVATE} {TUNNELLED} {NEVER} 93.184.216.34 2600::1", []) == ["93.184.216.34", "2600::1"]
    assert reached(PRIVATE, [ip_network("10.0.0.0/8")]) == ["10.1.2.3", "::ffff:10.0.0.1"]
    assert reached(NEVER, EVERYTHING) == []
    assert reached(f"{PRIVATE} 93.184.216.34", EVERYTHING, is_secure=False) == ["127.0.0.1", "::1"]


@pytest.mark.parametrize(
    ("code", "urls"),
    [
        ("https_only", ["http://a.test/", "http://127.0.0.1/", "http://localhost/"]),
        ("private_address", ["https://10.0.0.1/", "https://[::1]/", "https://localhost/", "https://a.localhost./"]),
        ("bad_webhook_address", ["a.test", "ftp://a.test/", "https:///a", "https://u:p@a.test/", "https://a.test/#a"]),
        (
            "bad_webhook_address",
            ["https://a.test:0/", "https://a.test:70000/", "https://a.test/a b", "https://مثال.test/"],
        ),
        ("bad_webhook_address", ["https://2130706433/", "https://0x7f.1/", "https://[::1/", "https://a..test/"]),
        ("bad_webhook_address", ["https://a.test/\r\nA: b", "https://a.test\\.b.test/", "https://[fe80::1%25a]/"]),
    ],
)
def test_an_address_is_refused_by_name(code, urls):
    for url in urls:
        with pytest.raises(Refusal) as refused:
            target_of(url, [])
        assert refused.value.code == code, url


def test_an_address_is_taken_apart():
    assert target_of("https://Hooks.A.test?key=1", []) == (True, "hooks.a.test", 443, "/?key=1")
    assert target_of("http://[::1]:8099/a", LOOPBACK) == (False, "::1", 8099, "/a")


def test_the_operators_setting(monkeypatch):
    monkeypatch.setenv("TASWIYA_WEBHOOK_NETWORKS", "10.20.0.0/16, 127.0.0.1")
    assert [str(each) for each in webhook_networks()] == ["10.20.0.0/16", "127.0.0.1/32"]
    monkeypatch.setenv("TASWIYA_WEBHOOK_NETWORKS", "all")
    with pytest.raises(ImproperlyConfigured):
        webhook_networks()


def test_the_signature_is_that_of_the_standards_own_example():
    secret = base64.b64decode("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    headers = signed_headers("msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, b'{"test": 2432232314}', [secret])
    assert headers["webhook-signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="

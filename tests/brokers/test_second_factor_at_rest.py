from django.contrib.sessions.models import Session

from brokers.access.second_factor import enrol, new_secret, spend_code
from brokers.models import User
from tests.sign_in import totp


def test_the_database_alone_gives_nobody_an_authenticators_secret(market, settings):
    client = market.client("officer")
    shown = client.get("/admin/security/enrol/").context["secret"]
    assert client.get("/admin/security/enrol/").context["secret"] == shown
    assert shown not in str([session.get_decoded() for session in Session.objects.all()])

    secret = new_secret()
    recovery = enrol(client.user, secret=secret, code=totp(secret))
    user, other = User.objects.get(pk=client.user.pk), market.client("risk").user
    assert secret not in user.totp_secret
    other.totp_secret, user.totp_step = user.totp_secret, 0
    assert (spend_code(other, totp(secret)), spend_code(user, totp(secret))) == (False, True)

    settings.SECRET_KEY, user.totp_step = "another", 0
    assert (spend_code(user, totp(secret)), spend_code(user, recovery[0])) == (False, True)

"""The pages that need no sign-in, in both the console and the portal."""

from taswiya.web.sign_in import door, forgotten

OPEN = [
    ("login/code/", door.code_page, "login_code"),
    ("login/qr.png", door.qr_picture, "login_qr"),
    ("login/forgotten/", forgotten.forgotten_page, "forgotten"),
    ("login/password/<slug:uidb64>/<slug:token>/", forgotten.choose_password_page, "set_password"),
]

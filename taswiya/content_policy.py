"""The content security policy. Nothing inline runs, nothing is evaluated, and nothing comes from another host."""

from csp.constants import NONE, SELF

STRICT = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "script-src": [SELF],
        "style-src": [SELF],
        # The API reference's stylesheet carries its icons.
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

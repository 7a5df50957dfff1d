"""The Standard Webhooks signature: HMAC-SHA256 over the id, the timestamp and the body."""

import base64
import hmac
from collections.abc import Iterable


def as_shown(secret: bytes) -> str:
    return f"whsec_{base64.b64encode(secret).decode()}"


def signed_headers(message_id: str, timestamp: int, body: bytes, secrets: Iterable[bytes]) -> dict[str, str]:
    """There is a signature for each secret, so that a receiver can change over in its own time."""
    content = f"{message_id}.{timestamp}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(secret, content, "sha256")).decode() for secret in secrets)
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }

from django.db.models import QuerySet
from django.db.models.functions import Now

from foundation.messages import Message
from foundation.models import Alert


def open_alerts() -> QuerySet[Alert]:
    return Alert.objects.filter(cleared_at=None)


def raise_alert(key: str, message: Message) -> None:
    """Open an alert, or bring the open one with this key up to date."""
    Alert.objects.update_or_create(key=key, cleared_at=None, defaults={"message": message.to_json()})


def clear_alert(key: str) -> None:
    open_alerts().filter(key=key).update(cleared_at=Now())

from typing import Any

from django.db import migrations

from foundation.calendar import EARLIEST
from foundation.rulebook import default_seeds


def seed(apps: Any, schema_editor: Any) -> None:
    """Give an existing market the rules that it lacks."""
    rules = apps.get_model("foundation", "RuleValue").objects
    if apps.get_model("foundation", "Market").objects.exists():
        known = set(rules.filter(since=EARLIEST).values_list("key", flat=True))
        rules.bulk_create(rules.model(**vars(each)) for each in default_seeds() if each.key not in known)


class Migration(migrations.Migration):
    dependencies = [("foundation", "0002_settlement_and_fund")]

    operations = [migrations.RunPython(seed, migrations.RunPython.noop)]

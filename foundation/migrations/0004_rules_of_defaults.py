from importlib import import_module

from django.db import migrations

seed = import_module("foundation.migrations.0003_default_rules").seed


class Migration(migrations.Migration):
    dependencies = [("foundation", "0003_default_rules")]

    operations = [migrations.RunPython(seed, migrations.RunPython.noop)]

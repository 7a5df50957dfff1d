from django.db import migrations


class Migration(migrations.Migration):
    """A settlement may update every holding. With room on its page, a row's new version needs no index entry."""

    dependencies = [("depository", "0002_settlement_and_fund")]

    operations = [
        migrations.RunSQL(
            "ALTER TABLE depository_holding SET (fillfactor = 45)", "ALTER TABLE depository_holding RESET (fillfactor)"
        )
    ]

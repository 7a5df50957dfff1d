import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("brokers", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "recipient",
                    models.CharField(
                        choices=[("member", "Member"), ("commission", "Commission"), ("market", "Market")],
                        max_length=16,
                    ),
                ),
                ("kind", models.CharField(max_length=32)),
                (
                    "topic",
                    models.TextField(
                        blank=True, db_index=True, help_text="A later notice on one topic replaces the earlier."
                    ),
                ),
                ("issued_at", models.DateTimeField(help_text="The market's present when it was posted.")),
                ("subject", models.JSONField()),
                ("paragraphs", models.JSONField()),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="notices", to="brokers.member"
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="79cc9daa888dca1d147b9164eb5241fdd126f741",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_20352",
                    table="brokers_notice",
                    when="BEFORE",
                ),
            ),
        ),
    ]

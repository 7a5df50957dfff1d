import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("brokers", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="member",
            name="email",
            field=models.CharField(blank=True, db_default="", default="", max_length=200, verbose_name="email address"),
        ),
        migrations.AddField(
            model_name="member",
            name="terminated_on",
            field=models.DateField(editable=False, null=True),
        ),
        migrations.AlterField(
            model_name="user",
            name="role",
            field=models.CharField(
                choices=[
                    ("administrator", "Administrator"),
                    ("officer", "Officer"),
                    ("auditor", "Auditor"),
                    ("exchange", "Exchange's feed"),
                    ("member", "Member's user"),
                ],
                default="auditor",
                help_text="An auditor reads. An officer also loads, edits and recalculates. An administrator also manages users.",
                max_length=16,
                verbose_name="role",
            ),
        ),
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
        migrations.CreateModel(
            name="Suspension",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("admission", "Admission not complete"),
                            ("cash", "Claim for cash missed"),
                            ("guarantee", "Claim for a guarantee missed"),
                            ("debts", "Other debts overdue"),
                            ("decision", "Decision of the Center"),
                        ],
                        max_length=16,
                    ),
                ),
                ("cause", models.JSONField()),
                ("since", models.DateField()),
                ("until", models.DateField(help_text="The day on which it was cleared.", null=True)),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="suspensions", to="brokers.member"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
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
        migrations.AddConstraint(
            model_name="suspension",
            constraint=models.UniqueConstraint(
                condition=models.Q(("until", None)), fields=("member", "reason"), name="one_suspension"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="suspension",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
                    hash="3ab982f33aecf9297bb64dd51e48f3fc491659ef",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_b9e9d",
                    table="brokers_suspension",
                    when="BEFORE",
                ),
            ),
        ),
    ]

from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from brokers.access.roles import DESKS, MEMBERS_ROLES, STAFF_ROLES, Role, may_edit, role_named
from brokers.receipts import models as receipts  # noqa: F401
from brokers.webhooks import models as webhooks  # noqa: F401
from foundation.audit import Actor
from foundation.language import in_own_language
from foundation.schema import amount_field, append_only, never_deleted
from foundation.tables.text import code_key

FUND_KIND, ISSUER_KIND = "fund", "issuer"


class MembersOnly(models.Manager["Member"]):
    """The Fund has a row too, so that it can hold an account, and an issuer so that it can be billed.

    Neither is a member, so no list of members has them.
    """

    def get_queryset(self) -> models.QuerySet["Member"]:
        return super().get_queryset().exclude(kind__in=(FUND_KIND, ISSUER_KIND))


class Member(models.Model):
    """A broker or a custodian. Every one of them is a member of the Fund (By-Law 6)."""

    class Kind(models.TextChoices):
        BROKER = "broker", _("Broker")
        CUSTODIAN = "custodian", _("Custodian")

    id = models.AutoField(primary_key=True)
    code = models.CharField(_("code"), max_length=64)
    key = models.TextField(unique=True, editable=False, db_collation="C")
    name = models.CharField(_("name"), max_length=200)
    name_ar = models.CharField(_("Arabic name"), max_length=200, blank=True)
    kind = models.CharField(_("kind"), max_length=16, choices=Kind)
    admitted_on = models.DateField(_("admitted on"), null=True, blank=True)
    trading_since = models.DateField(
        _("trading since"), null=True, blank=True, help_text=_("Leave empty to take the date of its first contract.")
    )
    first_contract_on = models.DateField(_("first contract"), null=True, editable=False)
    iban = models.CharField(_("IBAN"), max_length=34, blank=True)
    bic = models.CharField(_("BIC"), max_length=11, blank=True)
    email = models.CharField(_("email address"), max_length=200, blank=True, db_default="", default="")
    terminated_on = models.DateField(null=True, editable=False)
    settlement_limit = amount_field(null=True, editable=False, help_text="The most that it may owe for its purchases.")
    collateral_limit = amount_field(null=True, editable=False, help_text="The same, as the Fund's rules set it.")

    objects = MembersOnly()
    with_fund = models.Manager["Member"]()

    class Meta:
        verbose_name = _("member")
        verbose_name_plural = _("members")
        ordering = ["key"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(kind__in=["broker", "custodian", FUND_KIND, ISSUER_KIND]), name="member_kind"
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.code if self.local_name == self.code else f"{self.code} · {self.local_name}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.key = code_key(self.code)
        super().save(*args, **kwargs)

    @property
    def local_name(self) -> str:
        return in_own_language(self.name, self.name_ar)

    @property
    def began_trading(self) -> date | None:
        return self.trading_since or self.first_contract_on

    @property
    def limit(self) -> Decimal | None:
        """The lower of the two."""
        ours, funds = self.settlement_limit, self.collateral_limit
        return funds if ours is None or (funds is not None and funds < ours) else ours

    def is_member_on(self, day: date) -> bool:
        """One that is known only from trade files has no admission date, and counts from its first contract."""
        if self.terminated_on and self.terminated_on <= day:
            return False
        return any(known and known <= day for known in (self.admitted_on, self.trading_since, self.first_contract_on))


class User(AbstractUser):
    """A person on the Center's staff, or one member's. The role alone decides what they may do."""

    Role = Role

    role = models.CharField(_("role"), max_length=16, choices=Role, default=Role.AUDITOR)
    member = models.ForeignKey(Member, models.PROTECT, null=True, blank=True, verbose_name=_("member"))
    handled_by = models.JSONField(
        default=list, editable=False, help_text="Who else may have had a way in, until someone confirms this user."
    )
    handled_at = models.DateTimeField(null=True, editable=False, help_text="When the first of them did.")
    failures = models.PositiveSmallIntegerField(default=0, editable=False)
    locked_until = models.DateTimeField(null=True, editable=False)
    mailed_at = models.DateTimeField(null=True, editable=False, help_text="When a password link was last mailed.")
    epoch = models.PositiveIntegerField(default=0, editable=False, help_text="Adding one ends every session.")
    totp_secret = models.TextField(blank=True, editable=False, help_text="Encrypted.")
    totp_step = models.BigIntegerField(default=0, editable=False, help_text="The time step of the last code taken.")
    recovery_hashes = models.JSONField(default=list, editable=False)

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")
        constraints = [
            models.CheckConstraint(
                condition=models.Q(role__in=[role.value for role in MEMBERS_ROLES], member__isnull=False)
                | models.Q(role__in=[role.value for role in STAFF_ROLES], member__isnull=True),
                name="member_users_have_a_member",
                violation_error_message=_("A member's user needs a member, and staff must have none."),
            )
        ]

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.role = Role.SUPERVISOR if self._state.adding and self.is_superuser else role_named(self.role)
        self.is_staff = self.role in STAFF_ROLES
        self.is_superuser = self.role == Role.SUPERVISOR
        super().save(*args, **kwargs)

    def get_session_auth_hash(self) -> str:
        return salted_hmac("epoch", f"{super().get_session_auth_hash()} {self.epoch}", algorithm="sha256").hexdigest()

    def has_perm(self, perm: str, obj: object = None) -> bool:
        """Staff view any model. Not even a supervisor edits one that the table of duties does not name."""
        verb, _separator, model = perm.partition(".")[2].partition("_")
        return self.is_active and self.is_staff and (verb == "view" or may_edit(self.role, model))

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_active and self.is_staff

    @property
    def may_change(self) -> bool:
        """Staff in any role that is not read-only."""
        return self.role in DESKS

    @property
    def may_act(self) -> bool:
        """A member's user who is not read-only."""
        return self.role in (Role.MEMBER_ADMIN, Role.MEMBER)

    @property
    def may_propose(self) -> bool:
        return self.may_change or self.may_act

    @property
    def is_member_admin(self) -> bool:
        return self.role == Role.MEMBER_ADMIN

    @property
    def manages_users(self) -> bool:
        return self.role in (Role.SUPERVISOR, Role.MEMBER_ADMIN)

    @property
    def is_read_only(self) -> bool:
        return self.role in (Role.AUDITOR, Role.MEMBER_READER)

    @property
    def is_confirmed(self) -> bool:
        return not self.handled_by

    @property
    def sign_in_state(self) -> str:
        """It changes with the password, the second factor and the address, and gives none of them away."""
        return salted_hmac("state", f"{self.get_session_auth_hash()} {self.email}", algorithm="sha256").hexdigest()[:16]

    @property
    def is_locked(self) -> bool:
        return self.locked_until is not None and self.locked_until > timezone.now()

    @property
    def has_second_factor(self) -> bool:
        return bool(self.totp_secret)

    @property
    def actor(self) -> Actor:
        return Actor(self.username)


class ApiToken(models.Model):
    """Only a hash is stored, so the token itself is shown once. Its times are the wall clock's, not the market's."""

    class Scope(models.TextChoices):
        READ = "read", _("Read records")
        WRITE = "write", _("Change records")
        TRADE = "trade", _("Send orders")
        MANAGE = "manage", _("Manage users and tokens")

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    label = models.CharField(_("label"), max_length=100)
    sha256 = models.CharField(max_length=64, unique=True)
    scopes = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    last_used_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.label

    @property
    def is_expired(self) -> bool:
        return self.expires_at <= timezone.now()

    @property
    def scope_labels(self) -> list[str]:
        return [str(self.Scope(scope).label) for scope in self.scopes]


class Notice(models.Model):
    """A numbered letter to a member, or about one to the Commission, the Market or its bank. It never changes."""

    class Recipient(models.TextChoices):
        MEMBER = "member", _("Member")
        COMMISSION = "commission", _("Commission")
        MARKET = "market", _("Market")
        BANK = "bank", _("Bank")
        PARTY = "party", _("Party to a case")

    member = models.ForeignKey(Member, models.PROTECT, related_name="notices")
    recipient = models.CharField(max_length=16, choices=Recipient)
    addressee = models.TextField(blank=True, db_default="", default="", help_text="A party that is not a member.")
    address = models.TextField(blank=True, db_default="", default="", help_text="That party's email address.")
    kind = models.CharField(max_length=32)
    topic = models.TextField(blank=True, db_index=True, help_text="A later notice on one topic replaces the earlier.")
    issued_at = models.DateTimeField(help_text="The market's present when it was posted.")
    subject = models.JSONField()
    paragraphs = models.JSONField()

    class Meta:
        ordering = ["-id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.pk)


class Suspension(models.Model):
    """One reason for which a member may not trade or use the Center's services. It may have several at once."""

    class Reason(models.TextChoices):
        ADMISSION = "admission", _("Admission not complete")
        CASH = "cash", _("Claim for cash missed")
        GUARANTEE = "guarantee", _("Claim for a guarantee missed")
        DEFAULT = "default", _("In default")
        DEBTS = "debts", _("Other debts overdue")
        DECISION = "decision", _("Decision of the Center")
        EXCHANGE = "exchange", _("Decision of the Exchange")

    member = models.ForeignKey(Member, models.PROTECT, related_name="suspensions")
    reason = models.CharField(max_length=16, choices=Reason)
    cause = models.JSONField()
    since = models.DateField()
    until = models.DateField(null=True, help_text="The day on which it was cleared.")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["member", "reason"], condition=models.Q(until=None), name="one_suspension")
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.member_id} {self.reason}"

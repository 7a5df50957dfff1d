from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class TaswiyaConfig(AppConfig):
    name = "taswiya"
    verbose_name = _("Timetable")

    def ready(self) -> None:
        from taswiya.servers.role import renew_grants  # It needs the models.

        post_migrate.connect(renew_grants, sender=self)

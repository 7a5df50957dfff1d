from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class TaswiyaConfig(AppConfig):
    name = "taswiya"
    verbose_name = _("Timetable")

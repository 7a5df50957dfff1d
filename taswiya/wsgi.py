import os

from django.core.wsgi import get_wsgi_application

from taswiya.garbage import keep_what_is_loaded

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "taswiya.settings")

application = get_wsgi_application()
keep_what_is_loaded()

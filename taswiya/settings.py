import os
from importlib.resources import files
from pathlib import Path

import django_stubs_ext
from django.utils.functional import lazy

from taswiya import api_settings, content_policy, environment, home, navigation
from taswiya.monitoring import logs

django_stubs_ext.monkeypatch()

PACKAGE = Path(__file__).parent
PUBLIC_URL = environment.public_url()

DEBUG = False
# Read at first use, since `up --demo` chooses its home after the settings are loaded.
SECRET_KEY = lazy(home.secret_key, str)()
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]
if PUBLIC_URL:
    ALLOWED_HOSTS.append(str(PUBLIC_URL.hostname))
    CSRF_TRUSTED_ORIGINS = [f"{PUBLIC_URL.scheme}://{PUBLIC_URL.netloc}"]
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
if PUBLIC_URL and PUBLIC_URL.scheme == "https":
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = PUBLIC_URL.netloc
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "taswiya",
    "cases",
    "guarantee_fund",
    "exchange",
    "settlement",
    "trading",
    "depository",
    "brokers",
    "foundation",
    "taswiya.admin_config.ConsoleConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "unfold.apps.BasicAppConfig",  # For its copies of htmx, Chart.js and two fonts. It comes after the admin.
    "pgtrigger",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "taswiya.monitoring.probes.answer_probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "taswiya.monitoring.requests.observe_requests",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "taswiya.rest.errors.one_error_shape",
    "foundation.web.charsets.refuse_odd_charsets",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "taswiya.middleware.limit_request_size",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "taswiya.middleware.end_idle_sessions",
    "taswiya.middleware.KeepReadersReading",
    "taswiya.middleware.use_market_time",
    "taswiya.web.once.OneUseForms",
    "foundation.web.snapshots.OneSnapshot",
    "taswiya.rest.idempotency.IdempotencyMiddleware",
]
ROOT_URLCONF = "taswiya.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package. A checkout has them beside it.
        "DIRS": [PACKAGE / "templates" if (PACKAGE / "templates").is_dir() else PACKAGE.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

DATABASES = {"default": environment.database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

UPKEEP = ["guarantee_fund.routine.keep_up", "settlement.cycle.upkeep.keep_up"]

EARMARKS = ["exchange.orders.earmarks.FOR_SALE", "settlement.corporate_actions.earmarks.TO_BE_CANCELLED"]
SMTP_URL, MAIL_FROM = environment.smtp_url(), environment.mail_from()

AUTH_USER_MODEL = "brokers.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
IDLE_MINUTES = environment.idle_minutes()
PASSWORD_RESET_TIMEOUT = 24 * 3600
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "/"
SESSION_COOKIE_AGE = 12 * 3600
CONTENT_SECURITY_POLICY = content_policy.STRICT

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("ar", "العربية")]
LOCALE_PATHS = [PACKAGE / "locale"]
FORMAT_MODULE_PATH = "taswiya.formats"
TIME_ZONE = "UTC"

STATIC_URL = "/static/"
STATICFILES_DIRS = [("plex", str(files("fontpkg_ibm_plex_sans_arabic") / "files"))]
WHITENOISE_USE_FINDERS = True

CONSOLE_LOOK, PORTAL_LOOK = navigation.CONSOLE_LOOK, navigation.PORTAL_LOOK

REST_FRAMEWORK = api_settings.REST_FRAMEWORK
SPECTACULAR_SETTINGS = api_settings.SPECTACULAR_SETTINGS
WEBHOOK_NETWORKS = api_settings.webhook_networks()

# Without a Redis, a task that is sent goes nowhere, and the next tick of a real scheduler finds its work waiting.
CELERY_BROKER_URL = os.environ.get("REDIS_URL", "").replace("unix://", "redis+socket://") or "memory://"
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 400_000  # In KiB. A process is renewed after a large load.
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BEAT_SCHEDULER = "taswiya.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {"tick": {"task": "taswiya.tasks.tick", "schedule": environment.tick_seconds()}}

LOGGING = logs.configuration()
METRICS_TOKEN = environment.metrics_token()
OVERDUE_MINUTES, BACKUPS_KEPT = environment.overdue_minutes(), environment.backups_kept()

"""Settings. All that an operator may change is an environment variable: see docs/operators.md."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ

from biozweb import datadir

env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent
# The wheel carries templates and static files inside the package; a clone has them beside it.
ASSETS_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent
DATA_DIR = datadir.data_dir()

DEBUG = False
SECRET_KEY = env.str("BIOZWEB_SECRET_KEY", default="") or datadir.secret_key(DATA_DIR)

# Address

PUBLIC_URL = env.str("BIOZWEB_URL", default="").rstrip("/")
LOCAL_URL = env.str("BIOZWEB_LOCAL_URL", default="") or datadir.last_address(DATA_DIR)
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *env.list("BIOZWEB_ALLOWED_HOSTS", default=[])]
if PUBLIC_URL:
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
BEHIND_HTTPS = PUBLIC_URL.startswith("https://")
TRUSTED_PROXY = env.str("BIOZWEB_TRUSTED_PROXY", default="127.0.0.1")
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = BEHIND_HTTPS
SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = BEHIND_HTTPS
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if BEHIND_HTTPS else 0

# Application

INSTALLED_APPS = [
    "biozweb.web",
    "devices",
    "biozweb.accounts",
    "biozweb.patients",
    "biozweb.measurements",
    "biozweb.recordings",
    "biozweb.labelling",
    "biozweb.review",
    "biozweb.fleet",
    "biozweb.phone",
    "biozweb.operations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "biozweb.web.middleware.protective_headers",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "biozweb.web.middleware.refuse_oversized",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "biozweb.accounts.middleware.apply_preferences",
    "biozweb.accounts.staff_guard.guard_staff",
    "biozweb.accounts.audit.audit_requests",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]
ROOT_URLCONF = "biozweb.urls"
WSGI_APPLICATION = "biozweb.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "biozweb.accounts.context.clinic",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "biozweb.web.tags",
            ],
        },
    }
]
FORM_RENDERER = "biozweb.web.forms.Renderer"
CSRF_FAILURE_VIEW = "biozweb.web.errors.form_expired"

# Storage

DATABASE_URL = env.str("DATABASE_URL", default="")
DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(DATABASE_URL)
    if DATABASE_URL
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "biozweb.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"] == "django.db.backends.sqlite3":
    DATABASES["default"]["OPTIONS"] = {
        # IMMEDIATE makes writers queue; a deferred transaction that starts to write fails at once.
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        # FULL: an upload that was acknowledged must outlive a power cut.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

_plotly = find_spec("plotly")  # Located, not imported: only its JavaScript bundle is used.
assert _plotly is not None
STATIC_URL = "/static/"
STATIC_ROOT = DATA_DIR / "static"
STATICFILES_DIRS = [
    ASSETS_DIR / "static",
    ("plotly", Path(str(_plotly.origin)).parent / "package_data"),
]
STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.FileSystemFinder"]
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "whitenoise.storage.CompressedManifestStaticFilesStorage"},
}

# Accounts

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword", "UserAttributeSimilarity")
]
LOGIN_URL = ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
ACCOUNT_ADAPTER = "biozweb.accounts.adapter.Adapter"
ACCOUNT_FORMS = {
    "login": "biozweb.accounts.sign_in_forms.LoginForm",
    "change_password": "biozweb.accounts.sign_in_forms.ChangePasswordForm",
    "set_password": "biozweb.accounts.sign_in_forms.SetPasswordForm",
    "reset_password": "biozweb.accounts.sign_in_forms.ResetPasswordForm",
    "reset_password_from_key": "biozweb.accounts.sign_in_forms.ResetPasswordKeyForm",
}
ACCOUNT_SIGNUP_FIELDS = ["username*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[biozweb] "
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "biozweb"
MFA_TOTP_TOLERANCE = 1
REQUIRE_SECOND_FACTOR = env.bool("BIOZWEB_REQUIRE_SECOND_FACTOR", default=True)
STAFF_IDLE_MINUTES = env.int("BIOZWEB_STAFF_IDLE_MINUTES", default=30)
HOME_PAGES = {"patient": "phone:home", "clinician": "review:worklist", "admin": "fleet:overview"}

if _email_url := env.str("EMAIL_URL", default=""):
    globals().update(env.email_url_config(_email_url))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = DATA_DIR / "mail"
DEFAULT_FROM_EMAIL = env.str("BIOZWEB_FROM_EMAIL", default="") or "biozweb@localhost"
EMAIL_TIMEOUT = 20

# Language and time

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
TIME_ZONE = "UTC"
USE_TZ = True

# API

UPLOADS_PER_MINUTE = env.int("BIOZWEB_UPLOADS_PER_MINUTE", default=600)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "biozweb.accounts.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["biozweb.accounts.access.HasRole"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "biozweb.web.paging.ApiPages",
    "DEFAULT_SCHEMA_CLASS": "biozweb.web.api_errors.SchemaWithErrors",
    "EXCEPTION_HANDLER": "biozweb.web.api_errors.with_detail",
    "PAGE_SIZE": 100,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "biozweb",
    "DESCRIPTION": "Bioimpedance for home dialysis. Decision support, not a medical device.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {"VerdictEnum": "biozweb.web.choices.VERDICTS"},
}

# Background work

REDIS_URL = env.str("REDIS_URL", default="")
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
# Without max_retries, each upload waits 6 s for a Redis that is down. Workers reconnect for ever.
_REDIS_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 5, "max_retries": 0}
CELERY_BROKER_TRANSPORT_OPTIONS = _REDIS_OPTIONS if REDIS_URL else {"polling_interval": 0.01}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# A worker takes both queues unless `--queues` names one. Recordings never hold up a sweep then.
CELERY_TASK_QUEUES = {name: {"exchange": name, "routing_key": name} for name in ("celery", "long")}
CELERY_TASK_ROUTES = {"recordings.analyse": {"queue": "long"}}
# A task that hangs is killed, and counts as a try. The embedded thread for short ones cannot be.
CELERY_TASK_TIME_LIMIT = 1800
CELERY_TASK_IGNORE_RESULT = True
CELERY_DB_REUSE_MAX = 1000  # Tasks. Unset, Celery connects to the database anew for each.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1  # A busy process then holds back one message, not four.
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = bool(REDIS_URL)
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": every_s, "options": {"expires": every_s}}
    for task, every_s in {
        "measurements.requeue_overdue": 15,
        "recordings.requeue_overdue": 15,
        "fleet.requeue_overdue": 60,
        "review.refresh_overdue": 60,
        "review.send_digests": 900,
    }.items()
}
RUSH_HOLD_S = 0.4  # How long a rush of uploads is gathered before the workers are told.
# Queued with the ids of patients whose data changed. By name, as they sit above the source.
PATIENT_FOLLOWERS = ["review.refresh_patient"]
RECORDER = "biozweb.recordings.recorder.Recorder"  # By name for the same reason.

# Monitoring

METRICS_TOKEN = env.str("BIOZWEB_METRICS_TOKEN", default="")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "biozweb.operations.logs.JsonFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["console"], "level": env.str("BIOZWEB_LOG_LEVEL", default="WARNING")},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}

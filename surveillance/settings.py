"""Django settings. Everything a site may change comes from the environment."""

import secrets
from importlib.metadata import distribution
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

from surveillance.access import provider
from surveillance.notifications import mail_server
from surveillance.rules import table

django_stubs_ext.monkeypatch()  # lets ModelAdmin[Model] and its kind be written at run time
env = environ.Env()

# A wheel carries templates/ and static/ inside the package; a checkout has them beside it.
PACKAGE_DIR = Path(__file__).resolve().parent
ASSETS_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent

DATA_DIR = Path(env.str("HARBOURWATCH_DATA", "data/serve")).resolve()
DEMO: bool = env.bool("HARBOURWATCH_DEMO", False)
DEBUG = False

# There is no default secret. A command that signs nothing gets a throwaway; `web` insists on one.
SECRET_KEY = env.str("HARBOURWATCH_SECRET_KEY", "") or secrets.token_urlsafe(50)

INSTALLED_APPS = [
    "surveillance.screen",
    "surveillance.access",
    "surveillance.audit",
    "surveillance.reference",
    "surveillance.journal",
    "surveillance.alerts",
    "surveillance.markets",
    "surveillance.makers",
    "surveillance.positions",
    "surveillance.notifications",
    "surveillance.pipeline",
    "surveillance.imports",
    "surveillance.parameters",
    "surveillance.trials",
    "surveillance.control",
    "surveillance.gateway",
    "surveillance.health",
    "surveillance.evidence",
    "surveillance.api",
    "surveillance.simulator",
    "surveillance.stack",
    "surveillance.access.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "csp",
    "django_htmx",
    "ninja",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "surveillance.screen.static_files.StaticFiles",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "surveillance.screen.language.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "surveillance.audit.trail.middleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "surveillance.urls"
ASGI_APPLICATION = "surveillance.asgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates", *table.folders("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "surveillance.screen.context.shell",
            ],
            "builtins": ["django.templatetags.i18n", "surveillance.screen.templatetags.screen"],
        },
    },
]

LANGUAGE_CODE = "en-gb"
LANGUAGES = [("en-gb", "English"), ("zh-hant", "繁體中文")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 60 * 60
LOCALE_PATHS = [PACKAGE_DIR / "locale", *table.folders("locale")]
FORMAT_MODULE_PATH = "surveillance.locale"
TIME_ZONE = "Asia/Hong_Kong"
USE_TZ = True

# Servers. Without an address they point at a socket that is not there, never at a usual port
# where someone else's server might answer.
NO_SERVER = DATA_DIR / "not-running"
for name, schemes in {
    "DATABASE_URL": ("postgresql://", "postgres://"),
    "REDIS_URL": ("redis://", "rediss://", "unix://"),
}.items():
    if env.str(name, "") and not env.str(name).startswith(schemes):
        raise ImproperlyConfigured(f"{name} must begin with {' or '.join(schemes)}")
DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url("DATABASE_URL")
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.postgresql", "NAME": "harbourwatch", "HOST": str(NO_SERVER)}
}
DATABASES["default"]["OPTIONS"] = {
    "connect_timeout": 5,
    # A server that vanishes is given up after half a minute, not libpq's two hours.
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    **DATABASES["default"].get("OPTIONS", {}),
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL: str = env.str("REDIS_URL", "") or f"unix://{NO_SERVER}"
CHANNEL_LAYERS: dict[str, dict[str, Any]] = {
    "default": {
        "BACKEND": "channels_redis.core.RedisChannelLayer",
        "CONFIG": {
            # The layer blocks for 5 s at a time, which is also redis-py's default timeout, and
            # would close every idle socket. redis-py's default pool of 100 is too small as well.
            "hosts": [{"address": REDIS_URL, "socket_timeout": 15, "max_connections": 2000}],
        },
    },
}

# Files are served from where they are installed, so there is no collectstatic step.
STATIC_URL = "/static/"
STATICFILES_DIRS = [
    ASSETS_DIR / "static",
    *table.folders("static"),
    ("plotly", str(distribution("plotly").locate_file("plotly/package_data"))),
]
SERVESTATIC_USE_FINDERS = True
SERVESTATIC_ALLOW_ALL_ORIGINS = False
MEDIA_ROOT = DATA_DIR / "files"

# Logging in.
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "login"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "surveillance.access.backends.RoleBackend",
    "surveillance.access.backends.ProviderBackend",
    "surveillance.access.backends.LinkBackend",
]
PROVIDER: provider.Provider | None = provider.configured(env.ENVIRON)
PASSWORDS: bool = provider.passwords_allowed(env.ENVIRON, PROVIDER)
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # hours
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_TEMPLATE = "access/locked.html"
AXES_DISABLE_ACCESS_LOG = True  # the audit trail has every login
# A whole desk shares one address behind a proxy: one person's typing must not lock out the rest.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:", "blob:"],
        "style-src": [
            "'self'",
            # The empty <style> element that plotly.js fills through the CSS object model.
            "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='",
            # The map stylesheet that the plotly 7.2 bundle adds as it loads.
            "'sha256-ji27qzEtxXZW+7dun6UwjHXJ18e6WAin1VvNtkzIE/o='",
            # The one rule that Django admin inlines on a list that has no actions.
            "'sha256-blvLUW3UscWqsXGByNOqdBboM+ShWAuugp2mC/wbafU='",
        ],
        # Exactly "font-weight:bold", which is how plotly.js draws <b> in a label.
        "style-src-attr": [
            "'unsafe-hashes'",
            "'sha256-wkY2X5hecQzbhnFCqvTpwrUJ1f4X8LH5WFjYUzv1wmU='",
        ],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
        "object-src": ["'none'"],
    },
}

# Naming the public address puts the site behind a proxy that ends TLS.
PUBLIC_URL: str = env.str("HARBOURWATCH_URL", "").rstrip("/")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if PUBLIC_URL:
    public = urlsplit(PUBLIC_URL)
    if public.scheme != "https" or not public.hostname or public.path:
        raise ImproperlyConfigured("HARBOURWATCH_URL must look like https://watch.example.com")
    ALLOWED_HOSTS.append(public.hostname)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
    CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]  # a monitor may ask each machine directly
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# For links that leave the browser. `demo` and `serve` tell their processes where they listen.
SITE_URL: str = PUBLIC_URL or env.str("HARBOURWATCH_SERVED_AT", "")
MAIL_SERVER: mail_server.MailServer | None = mail_server.configured(env.ENVIRON)

ORDER_REQUESTS_A_SECOND: int = env.int("HARBOURWATCH_ORDER_REQUESTS_A_SECOND", 2000)

# Without these, both levels follow the disk's size.
DISK_WARNING_MB: int | None = env.int("HARBOURWATCH_DISK_WARNING_MB", None)
DISK_RESERVE_MB: int | None = env.int("HARBOURWATCH_DISK_RESERVE_MB", None)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "filters": {
        "brief": {"()": "surveillance.stack.logs.RefusalInOneLine"},
        "new": {"()": "surveillance.stack.logs.NotAgain"},
    },
    "handlers": {
        "nowhere": {"class": "logging.NullHandler"},
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": "plain",
            "filters": ["brief", "new"],
        },
    },
    "root": {"handlers": ["stderr"], "level": env.str("HARBOURWATCH_LOG_LEVEL", "WARNING").upper()},
    "loggers": {
        "django": {"handlers": [], "level": "NOTSET"},
        # These would write out webhooks' addresses and other secrets.
        "apprise": {"handlers": ["nowhere"], "level": "WARNING", "propagate": False},
        "authlib": {"level": "WARNING"},
        "urllib3": {"level": "CRITICAL"},
    },
}

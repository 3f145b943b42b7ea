from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("surveillance.alerts.urls")),
    path("", include("surveillance.health.urls")),
    path("accounts/", include("surveillance.access.urls")),
    path("admin/parameters/", include("surveillance.parameters.urls")),
    path("admin/trials/", include("surveillance.trials.urls")),
    path("admin/", admin.site.urls),
    path("api/", include("surveillance.api.urls")),
    path("audit/", include("surveillance.audit.urls")),
    path("control/", include("surveillance.control.urls")),
    path("evidence/", include("surveillance.evidence.urls")),
    path("imports/", include("surveillance.imports.urls")),
    path("makers/send/", include("surveillance.notifications.urls")),
    path("makers/", include("surveillance.makers.urls")),
    path("markets/", include("surveillance.markets.urls")),
    path("positions/", include("surveillance.positions.urls")),
]

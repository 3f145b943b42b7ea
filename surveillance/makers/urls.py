from datetime import date

from django.urls import path, register_converter

from surveillance.alerts.views.alert import picture
from surveillance.makers.views import days, fragments, live, reports, waivers


class _Month:
    regex = r"[12]\d{3}-\d\d"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(f"{value}-01")

    def to_url(self, value: date) -> str:
        return str(value)[:7]


class _Day:
    regex = r"[12]\d{3}-\d\d-\d\d"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date) -> str:
        return str(value)


register_converter(_Month, "maker_month")
register_converter(_Day, "maker_day")

app_name = "makers"

urlpatterns = [
    path("", live.index, name="index"),
    path("reports/", reports.index, name="reports"),
    path("reports/<maker_month:month>/", reports.report, name="report"),
    path("reports/<maker_month:month>/download/", reports.download, name="download"),
    path("reports/<maker_month:month>/sign-off/", reports.sign_off, name="sign-off"),
    path("reports/<maker_month:month>/language/", reports.choose_language, name="language"),
    path("days/<maker_day:day>/", days.day, name="day"),
    path("days/<maker_day:day>/gap/", days.gap, name="gap"),
    path("waivers/", waivers.index, name="waivers"),
    path("waivers/grant/", waivers.grant, name="grant"),
    path("waivers/withdraw/", waivers.withdraw, name="withdraw"),
    path("participant/", fragments.participant_panel, name="participant-panel"),
    path("alerts/<int:pk>/picture/", picture, name="picture"),  # its address in release 1.0.0
]

from django.urls import path

from surveillance.alerts.views.alert import picture
from surveillance.positions.views import adjustments, grants, limits, reports

app_name = "positions"

urlpatterns = [
    path("", limits.index, name="index"),
    path("export/", limits.export, name="export"),
    path("holder/", limits.holder, name="holder"),
    path("participant/", limits.participant_panel, name="participant-panel"),
    path("large/", reports.large, name="large"),
    path("settlement/", reports.settlements, name="settlements"),
    path("settlement/<int:pk>/", reports.settled, name="settled"),
    path("settlement/<int:pk>/price/", reports.set_price, name="set-price"),
    path("granted/", grants.grants, name="grants"),
    path("granted/add/", grants.grant, name="grant"),
    path("granted/withdraw/", grants.withdraw, name="withdraw"),
    path("adjustments/", adjustments.adjustments, name="adjustments"),
    path("adjustments/add/", adjustments.adjust, name="adjust"),
    path("adjustments/load/", adjustments.load, name="load"),
    path("picture/<int:pk>/", picture, name="picture"),  # its address in release 1.0.0
]

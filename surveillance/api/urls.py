from django.urls import path

from surveillance.access.roles import TOKEN, declare
from surveillance.api import alerts, makers, positions
from surveillance.api.root import api
from surveillance.gateway.api import router as orders
from surveillance.gateway.market import router as market

api.add_router("", alerts.router)
api.add_router("", positions.router)
api.add_router("", makers.router)
api.add_router("", orders)
api.add_router("", market)

patterns, app_name_of_api, namespace = api.urls
for pattern in patterns:
    # Operations check their own tokens, so the session login must not stand in front of them.
    if pattern.callback and not hasattr(pattern.callback, "roles"):
        declare(pattern.callback, TOKEN)

urlpatterns = [path("v1/", (patterns, app_name_of_api, namespace))]

"""What Daphne serves: Django's pages, the order API and the two sockets."""

import os

from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveillance.settings")
pages = get_asgi_application()  # sets Django up, which the imports below need

from channels.auth import AuthMiddlewareStack  # noqa: E402
from channels.routing import ProtocolTypeRouter, URLRouter  # noqa: E402
from django.urls import path, re_path  # noqa: E402

from surveillance.alerts.routing import websocket_urlpatterns  # noqa: E402
from surveillance.gateway.http import OrdersFirst  # noqa: E402
from surveillance.gateway.order_socket import order_socket  # noqa: E402
from surveillance.stack.origin import SameOriginOnly  # noqa: E402

with_session = SameOriginOnly(AuthMiddlewareStack(URLRouter(websocket_urlpatterns)))
sockets = [
    # It takes a token and no cookie, so a page from elsewhere gains nothing by opening it.
    path("ws/orders/", order_socket),  # type: ignore[arg-type]
    re_path("", with_session),  # type: ignore[arg-type]
]

application = ProtocolTypeRouter({"http": OrdersFirst(pages), "websocket": URLRouter(sockets)})

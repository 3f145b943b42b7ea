from django.urls import path

from surveillance.alerts.consumer import AlertSocket

websocket_urlpatterns = [path("ws/alerts/", AlertSocket.as_asgi())]

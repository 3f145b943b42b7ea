from django.urls import path

from surveillance.markets.views import board, participant, pictures, replay, series

app_name = "markets"

urlpatterns = [
    path("", board.index, name="board"),
    path("panel/", board.panel, name="board-panel"),
    path("series/", series.page, name="series"),
    path("series/trades/", series.export, name="series-trades"),
    path("participant/", participant.page, name="participant"),
    path("participant/trades/", participant.export, name="participant-trades"),
    path("replay/", replay.page, name="replay"),
    path("replay/life/", replay.order_life, name="life"),
    path("pictures/<slug:name>/<int:pk>/", pictures.by_name, name="picture"),
]

from django.urls import path

from surveillance.markets.views import board, pictures

app_name = "markets"

urlpatterns = [
    path("", board.index, name="board"),
    path("panel/", board.panel, name="board-panel"),
    path("pictures/vcm/<int:pk>/", pictures.vcm, name="vcm-picture"),
    path("pictures/auction/<int:pk>/", pictures.auction, name="auction-picture"),
]

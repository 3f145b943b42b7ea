"""The one API object, served under /api/v1/. Routers are mounted on it in urls.py."""

from ninja import NinjaAPI

from surveillance.access.tokens import UserToken, login_or_token

api = NinjaAPI(
    title="Harbourwatch API",
    version="1",
    urls_namespace="api",
    description=(
        "Send a token as `Authorization: Bearer …`. An admin issues tokens. "
        "[Open the dashboard](/)."
    ),
    auth=UserToken(),
    docs_decorator=login_or_token,
)

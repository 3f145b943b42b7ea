"""The conversation with the provider: OpenID Connect's code flow, with PKCE, through Authlib."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from django.http import HttpRequest
from joserfc.errors import JoseError

from surveillance.access.provider import Provider, is_private

TIMEOUT_SECONDS = 10
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")


class Failed(Exception):
    """The message is for the log. It holds no code, token or secret."""


class Unreachable(Failed):
    pass


class Stale(Failed):
    """This browser began no such login, or has finished it."""


def begin(provider: Provider, request: HttpRequest, callback: str, target: str) -> str:
    """The provider's address, to which the browser goes next."""
    with _explained():
        client = _client(provider)
        made = client.create_authorization_url(callback)
        client.save_authorize_data(request, redirect_uri=callback, target=target, **made)
    return str(made["url"])


def finish(provider: Provider, request: HttpRequest) -> tuple[dict[str, Any], str]:
    """What the provider vouches for, and the target that `begin` was given."""
    with _explained():
        client = _client(provider)
        begun = client.framework.get_state_data(request.session, request.GET.get("state"))
        if begun is None:
            raise Stale("The browser came back from a login that it had not begun")
        # Left alone, Authlib checks the audience only through the optional claim "azp".
        expected = {
            "iss": {"values": [client.server_metadata["issuer"]]},
            "aud": {"values": [provider.client_id]},
        }
        token = client.authorize_access_token(request, claims_options=expected)
        if "id_token" not in token:
            raise Failed("The provider gave no ID token")
        claims = dict(token["userinfo"])
        if not isinstance(claims["sub"], str) or not claims["sub"].isprintable():
            raise Failed("The ID token's subject is not text")
        # Some providers keep the ID token short, and give the groups only when asked.
        if provider.groups_in(claims) is None and "userinfo_endpoint" in client.server_metadata:
            more = client.userinfo(token=token)
            if more.get("sub") != claims["sub"]:
                raise Failed("The provider's user information is about someone else")
            claims = dict(more) | claims
    return claims, begun["target"]


def _client(provider: Provider) -> Any:
    """A new one each time, so that the provider's changes of keys and addresses are followed."""
    client = OAuth().register(
        "provider",
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        server_metadata_url=f"{provider.issuer}/.well-known/openid-configuration",
        client_kwargs={
            "scope": provider.scopes,
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT_SECONDS,
        },
    )
    about = client.load_server_metadata()
    if str(about.get("issuer")).rstrip("/") != provider.issuer:
        raise Failed(f"The provider calls itself {about.get('issuer')!r}, not {provider.issuer!r}")
    for name in _ENDPOINTS:
        if not is_private(str(about.get(name))):
            raise Failed(f"The provider's {name} is not an https address")
    # Authlib takes whatever the provider lists, which may include tokens with no signature.
    listed = about.get("id_token_signing_alg_values_supported", [])
    signed = [name for name in listed if name.startswith(("RS", "PS", "ES", "Ed"))]
    about["id_token_signing_alg_values_supported"] = signed or ["RS256"]
    return client


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except requests.RequestException as error:
        raise Unreachable(f"The provider did not answer as it should: {error}") from None
    except (AuthlibBaseError, JoseError) as error:
        raise Failed(f"{error.error!r:.100}: {error.description!r:.300}") from None
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise Failed(f"The provider's answer is not OpenID Connect ({type(error)})") from None

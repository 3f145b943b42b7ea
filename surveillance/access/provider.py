"""The site's OpenID Connect provider, as the environment describes it. Settings import this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

_PREFIX = "HARBOURWATCH_OIDC_"
_ROLES = ("officer", "compliance", "admin")
_THIS_MACHINE = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True)
class Provider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    groups: Mapping[str, frozenset[str]]
    """For each role, the provider's groups that give it."""
    groups_claim: str = "groups"
    scopes: str = "openid profile email"
    hours: int = 12

    def groups_in(self, claims: Mapping[str, Any]) -> set[str] | None:
        """None if there is no such claim. A dotted name looks inside a claim."""
        found: Any = claims
        for name in [self.groups_claim] if self.groups_claim in claims else self._path:
            found = found.get(name) if isinstance(found, Mapping) else None
        if found is None:
            return None
        return {str(group) for group in (found if isinstance(found, list) else [found])}

    def roles_for(self, claims: Mapping[str, Any]) -> set[str]:
        held = self.groups_in(claims) or set()
        return {role for role, groups in self.groups.items() if groups & held}

    @property
    def _path(self) -> list[str]:
        return self.groups_claim.split(".")


def configured(environment: Mapping[str, str]) -> Provider | None:
    given = {
        name.removeprefix(_PREFIX): value.strip()
        for name, value in environment.items()
        if name.startswith(_PREFIX) and value.strip()
    }
    if not given:
        return None
    for name in ("ISSUER", "CLIENT_ID", "CLIENT_SECRET"):
        if name not in given:
            raise ImproperlyConfigured(f"Single sign-on needs {_PREFIX}{name} too")
    if not is_private(given["ISSUER"]):
        raise ImproperlyConfigured(f"{_PREFIX}ISSUER must look like https://login.example.com")
    names = {role: f"{role.upper()}_GROUPS" for role in _ROLES}
    groups = {
        role: frozenset(map(str.strip, given.pop(name, "").split(","))) - {""}
        for role, name in names.items()
    }
    if not any(groups.values()):
        wanted = ", ".join(_PREFIX + name for name in names.values())
        raise ImproperlyConfigured(f"Nobody could sign on. Set one or more of {wanted}")
    hours = given.pop("HOURS", str(Provider.hours))
    if not hours.isdecimal() or not 1 <= int(hours) <= 336:
        raise ImproperlyConfigured(f"{_PREFIX}HOURS must be a whole number from 1 to 336")
    scopes = ["openid", *given.pop("SCOPES", Provider.scopes).split()]
    provider = Provider(
        issuer=given.pop("ISSUER").rstrip("/"),
        client_id=given.pop("CLIENT_ID"),
        client_secret=given.pop("CLIENT_SECRET"),
        groups=groups,
        groups_claim=given.pop("GROUPS_CLAIM", Provider.groups_claim),
        scopes=" ".join(dict.fromkeys(scopes)),
        hours=int(hours),
    )
    if given:
        raise ImproperlyConfigured(f"There is no setting called {_PREFIX}{min(given)}")
    return provider


def is_private(address: str) -> bool:
    """Whether what is sent there is hidden from the network."""
    try:
        parts = urlsplit(address)
    except ValueError:
        return False
    local = parts.scheme == "http" and parts.hostname in _THIS_MACHINE
    return local or (parts.scheme == "https" and bool(parts.hostname))


def passwords_allowed(environment: Mapping[str, str], provider: Provider | None) -> bool:
    choice = environment.get("HARBOURWATCH_PASSWORDS", "").strip().lower() or "on"
    if choice not in ("on", "off"):
        raise ImproperlyConfigured("HARBOURWATCH_PASSWORDS must be on or off")
    if choice == "off" and provider is None:
        raise ImproperlyConfigured(f"With passwords off, nobody can log in. Set {_PREFIX}ISSUER")
    return choice == "on"

"""Whose an account's orders and positions are."""

import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from engine.rulebook.accounts import Account


class Holder(NamedTuple):
    key: str
    """The same however the name is spelt. Compare holders, and add them up, by this alone."""
    name: str
    """For people, and as an alert's subject. Two participants' clients may share one."""


@lru_cache(maxsize=65_536)
def name_key(name: str) -> str:
    """A name without its case, its spacing, or characters that do not show."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in plain if not c.isspace() and unicodedata.category(c) != "Cf")


class Holders:
    """The holders behind one day's accounts. Each is spelt as its first account spells it."""

    def __init__(self, accounts: Mapping[str, Account], makers: Collection[str]) -> None:
        self._by_key: dict[str, Holder] = {}
        self._by_account: dict[str, Holder] = {}
        self._participants: dict[str, str] = {}
        self._clients: dict[str, Holder] = {}
        self._absorbed: dict[str, Holder] = {}
        for code, account in accounts.items():
            own = account.kind != "client" or code in makers
            names = (account.holder, account.participant if own else "", code)
            name = next(filter(name_key, names), code)
            holder = self._by_key.setdefault(name_key(name), Holder(name_key(name), name))
            self._by_account[code] = holder
            if not name_key(account.holder):
                self._absorbed[name_key(code)] = holder
            self._participants[code] = account.participant or code
            self._clients.setdefault(self._client_key(code, name), holder)
        for code, holder in self._by_account.items():
            self._clients[self._client_key(code, code)] = holder

    def of(self, account: str, client: str = "") -> Holder:
        if client and name_key(client):
            key = self._client_key(account, client)
            return self._clients.get(key) or self._by_key.get(key) or Holder(key, client)
        return self._by_account.get(account) or self.named(account)

    def named(self, name: str) -> Holder:
        key = name_key(name)
        return self._by_key.get(key) or Holder(key, name)

    def label(self, account: str, client: str = "") -> str:
        """A name that no other holder has: a client known only by its code is PARTICIPANT/CODE."""
        holder = self.of(account, client)
        if holder.key == name_key(holder.name):
            return holder.name
        return f"{self._participants.get(account, account)}/{holder.name}"

    def meant_by(self, name: str) -> Holder | None:
        """The listed holder that a name stands for, as in a grant.

        An account that names no holder was one itself, until it was added to its participant's.
        """
        key = name_key(name)
        return self._by_key.get(key) or self._absorbed.get(key) or self._clients.get(key)

    def _client_key(self, account: str, client: str) -> str:
        return f"{name_key(self._participants.get(account, account))}/{name_key(client)}"

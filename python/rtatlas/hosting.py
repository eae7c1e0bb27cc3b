"""Who may reach the dashboard. The command and the server both ask here before they listen."""

import ipaddress
import logging
import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from rtatlas.errors import InputError
from rtatlas.text import listing, quoted

WAIVER = "RTATLAS_NO_SIGN_IN"
HOSTS = "RTATLAS_HOSTS"
STORE = "RTATLAS_STORE"

_AUTH = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_MIN_COOKIE_SECRET = 32
_GOOGLE = ("https://accounts.google.com", "accounts.google.com")
# Microsoft Entra ID sends the second in place of the standard's.
_MARKS = ("email_verified", "xms_edov")
# In the address of Entra's metadata, these stand for tenants that anyone can create or join.
_ANY_TENANT = {"common", "organizations", "consumers"}
_LOG = logging.getLogger("rtatlas.dashboard")

Claims = Mapping[str, object]


@dataclass(frozen=True)
class Access:
    exposed: bool
    """The server listens on more than loopback."""
    hosts: frozenset[str]
    """The names, besides loopback's, by which browsers may call it."""
    allow: frozenset[str] | None
    """Addresses and `@domains` that may enter; None where nobody signs in."""
    assume_verified: bool = False
    """An address counts as verified where the provider says nothing either way."""
    sign_in: tuple[str, ...] = field(default=(), repr=False)
    """The settings that decide whose word a sign-in is."""

    def serves(self, host_header: str) -> bool:
        """Any other name could be a stranger's, pointed at this server (DNS rebinding)."""
        try:
            name = (urlsplit(f"//{host_header}").hostname or "").rstrip(".")
        except ValueError:
            return False
        return is_loopback(name) or name in self.hosts or (self.exposed and _ip(name) is not None)

    def refusal(self, claims: Claims) -> str | None:
        """Why the provider's word on a signed-in person does not put them on the list."""
        email, allow = claims.get("email"), self.allow or frozenset()
        if not (isinstance(email, str) and email):
            return (
                "The provider sent no e-mail address for it. The account needs one, and the "
                "provider must put the claim “email” in its ID tokens."
            )
        address = email.lower()
        domain = address[address.find("@") :]
        # Unicode lower-casing would map some other addresses onto listed ones (K is also U+212A).
        if not email.isascii() or email.count("@") != 1 or allow.isdisjoint({address, domain}):
            return "Its address is not on the list."
        marks = [str(claims[name]).lower() in ("true", "1") for name in _MARKS if name in claims]
        if not all(marks):
            return "The provider has not verified its address."
        if not (marks or self.assume_verified):
            return (
                "The provider does not say whether its address is verified. It must send the claim "
                "“email_verified” or “xms_edov”, or else the dashboard needs “assume_verified”."
            )
        # Anyone who once read a mailbox can keep a private Google account under its address.
        if claims.get("iss") in _GOOGLE and domain != "@gmail.com":
            workspace = str(claims.get("hd") or "").lower()
            if not workspace or allow.isdisjoint({address, f"@{workspace}"}):
                return (
                    "It is a Google account that the organisation of its address does not manage."
                )
        return None


class Closed(Exception):
    """Nobody may enter for the moment. The log says why."""


class Gate:
    """The access of a running server, which may tighten but never loosens.

    The secrets are read for every decision, and a visitor must pass all the rules that they have
    held since the start.
    """

    def __init__(self, address: str, read_secrets: Callable[[], Mapping[str, Any]]) -> None:
        self._address, self._read_secrets = address, read_secrets
        self.at_start = decide_access(address, read_secrets())
        self._lists = [] if self.at_start.allow is None else [self.at_start]
        self._fault: str | None = None
        self._lock = threading.Lock()

    def refusal(self, claims: Claims | None) -> str | None:
        """Why a visitor may not enter; `claims` is None for one who is not signed in."""
        for access in self._in_force():
            if reason := "Sign in first." if claims is None else access.refusal(claims):
                return reason
        return None

    def _in_force(self) -> list[Access]:
        with self._lock:
            try:
                self._take_in(self._read_secrets())
            except InputError as error:
                if self._fault != str(error):
                    _LOG.error("Nobody can enter the dashboard. %s", error)
                self._fault = str(error)
                raise Closed from None
            if self._fault is not None:
                _LOG.warning("The secrets file is in order, and the dashboard can be entered.")
            self._fault = None
            return self._lists.copy()

    def _take_in(self, secrets: Mapping[str, Any]) -> None:
        if self._lists and not asks_for_sign_in(secrets):
            raise InputError(
                "The secrets file is missing, or has lost [auth] and [access]. Restore it."
            )
        access = decide_access(self._address, secrets)
        if access.allow is None or access in self._lists:
            return
        if self._lists and access.sign_in != self._lists[0].sign_in:
            raise InputError("[auth] in the secrets file has changed. Restart the server.")
        self._lists.append(access)
        _LOG.warning(
            "[access] in the secrets file has changed. Whoever it leaves out is shut out at once; "
            "whoever it adds can enter after a restart."
        )


def asks_for_sign_in(secrets: Mapping[str, Any]) -> bool:
    return "auth" in secrets or "access" in secrets


def is_loopback(host: str) -> bool:
    address = _ip(host)
    return host == "localhost" or (address is not None and address.is_loopback)


def decide_access(address: str, secrets: Mapping[str, Any]) -> Access:
    """The access that these settings and the environment give, unless it is open by accident."""
    hosts = {name.strip().lower() for name in os.environ.get(HOSTS, "").split(",") if name.strip()}
    exposed = not is_loopback(address)
    if asks_for_sign_in(secrets):
        auth, access = _section(secrets, "auth"), _section(secrets, "access")
        hosts.add(_sign_in_host(auth))
        return Access(
            exposed,
            frozenset(hosts),
            _allow_list(access),
            _assume_verified(access, auth["server_metadata_url"]),
            tuple(auth[key] for key in _AUTH if key != "client_secret"),
        )
    public = ([address or "every address"] if exposed else []) + [
        name for name in sorted(hosts) if not is_loopback(name)
    ]
    if public and os.environ.get(WAIVER) != "1":
        raise InputError(
            f"On {listing(public)} the dashboard would be open to other computers, and no sign-in "
            "is configured. Give a secrets file with [auth] and [access] (docs/hosting.md), or let "
            f"everyone in with `rtatlas dashboard --no-sign-in` or {WAIVER}=1."
        )
    return Access(exposed, frozenset(hosts | {address.lower()} - {""}), None)


def _ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _section(secrets: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    section = secrets.get(name)
    return section if isinstance(section, Mapping) else {}


def _sign_in_host(auth: Mapping[str, Any]) -> str:
    if missing := [key for key in _AUTH if not (isinstance(auth.get(key), str) and auth[key])]:
        raise InputError(
            f"[auth] in the secrets file lacks {listing(missing)}; see docs/hosting.md."
        )
    if len(auth["cookie_secret"]) < _MIN_COOKIE_SECRET:
        raise InputError(
            "cookie_secret in the secrets file is short enough to guess, and whoever knows it can "
            f"sign in as anybody. Use {_MIN_COOKIE_SECRET} or more random characters."
        )
    try:
        redirect = urlsplit(auth["redirect_uri"])
        if redirect.hostname and redirect.path.endswith("/oauth2callback"):
            return str(redirect.hostname)
    except ValueError:
        pass
    raise InputError(
        f"redirect_uri in the secrets file is {quoted(auth['redirect_uri'])}. Give the dashboard's "
        "public address followed by /oauth2callback."
    )


def _allow_list(access: Mapping[str, Any]) -> frozenset[str]:
    entries = access.get("allow")
    if not (isinstance(entries, list) and entries):
        raise InputError(
            "The secrets file does not say who may enter. Under [access], list addresses or "
            'domains: allow = ["name@example.org", "@example.org"].'
        )
    allow = set()
    for entry in entries:
        word = str(entry).strip().lower()
        word = word if "@" in word else f"@{word}"
        if (
            not isinstance(entry, str)
            or word.count("@") > 1
            or word[-1] == "@"
            or {*word} & {*"*, "}
        ):
            raise InputError(
                f"{quoted(entry)} under [access] in the secrets file is neither an address nor a "
                'domain. Write "name@example.org" or "@example.org", without wildcards.'
            )
        allow.add(word)
    return frozenset(allow)


def _assume_verified(access: Mapping[str, Any], metadata_url: str) -> bool:
    assumed = access.get("assume_verified", False)
    if not isinstance(assumed, bool):
        raise InputError(
            f"assume_verified under [access] in the secrets file is {quoted(assumed)}. Write true "
            "or false, without quotation marks."
        )
    if assumed and not _ANY_TENANT.isdisjoint(metadata_url.lower().split("/")[3:4]):
        raise InputError(
            "assume_verified in the secrets file would let anybody in: server_metadata_url accepts "
            "every Microsoft tenant, and a tenant can give its people any address. Put your "
            "tenant's ID in that address, or have Entra send xms_edov (docs/hosting.md)."
        )
    return assumed

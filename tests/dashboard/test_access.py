"""The rules on who may reach the dashboard, without a server."""

import pytest

from rtatlas import InputError
from rtatlas.hosting import HOSTS, WAIVER, Closed, Gate, decide_access

AUTH = {
    "redirect_uri": "https://stats.example.org/rt/oauth2callback",
    "cookie_secret": "x" * 32,
    "client_id": "rtatlas",
    "client_secret": "secret",
    "server_metadata_url": "https://login.example.org/.well-known/openid-configuration",
}
SECRETS = {"auth": AUTH, "access": {"allow": ["Kim@Example.com", "@example.org", "example.net"]}}
GOOGLE = {"iss": "https://accounts.google.com", "email_verified": True}


def with_access(**settings):
    return {"auth": AUTH, "access": SECRETS["access"] | settings}


def entra(tenant):
    place = f"https://login.microsoftonline.com/{tenant}/v2.0/.well-known/openid-configuration"
    return AUTH | {"server_metadata_url": place}


def person(email):
    return {"email": email, "email_verified": True}


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    monkeypatch.delenv(HOSTS, raising=False)
    monkeypatch.delenv(WAIVER, raising=False)


@pytest.mark.parametrize("address", ["127.0.0.1", "127.0.0.2", "::1", "localhost"])
def test_loopback_needs_no_sign_in(address):
    access = decide_access(address, {})
    assert not access.exposed
    assert access.allow is None


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "", "192.0.2.7", "127.0.0.1.example.org"])
def test_any_other_address_needs_sign_in_or_a_waiver(address, monkeypatch):
    monkeypatch.setenv(WAIVER, "0")
    with pytest.raises(InputError, match="--no-sign-in"):
        decide_access(address, {})
    assert decide_access(address, SECRETS).allow
    monkeypatch.setenv(WAIVER, "1")
    assert decide_access(address, {}).exposed
    assert decide_access(address, SECRETS).allow, "the waiver does not switch sign-in off"


def test_a_public_name_for_a_loopback_server_is_exposure_too(monkeypatch):
    monkeypatch.setenv(HOSTS, "stats.example.org")
    with pytest.raises(InputError, match=r"stats\.example\.org"):
        decide_access("127.0.0.1", {})


@pytest.mark.parametrize(
    ("secrets", "cause"),
    [
        ({"auth": AUTH}, "who may enter"),
        ({"auth": AUTH, "access": {"allow": []}}, "who may enter"),
        ({"auth": AUTH, "access": {"allow": "@example.org"}}, "who may enter"),
        ({"auth": AUTH, "access": {"allow": ["*@example.org"]}}, "wildcards"),
        ({"auth": AUTH, "access": {"allow": [""]}}, "neither"),
        ({"access": SECRETS["access"]}, "lacks redirect_uri"),
        (SECRETS | {"auth": AUTH | {"cookie_secret": "xxx"}}, "cookie_secret"),
        (SECRETS | {"auth": AUTH | {"redirect_uri": "stats.example.org"}}, "redirect_uri"),
        (with_access(assume_verified="false"), "true or false"),
        (with_access(assume_verified=True) | {"auth": entra("common")}, "every Microsoft tenant"),
        (with_access(assume_verified=True) | {"auth": entra("Organizations")}, "every Microsoft"),
    ],
)
def test_half_a_configuration_is_refused_even_on_loopback(secrets, cause):
    with pytest.raises(InputError, match=cause):
        decide_access("127.0.0.1", secrets)


@pytest.mark.parametrize(
    ("claims", "admitted"),
    [
        ({"email": "kim@example.com"}, True),
        ({"email": "ANY@example.org", "email_verified": True}, True),
        ({"email": "any@example.net"}, True),
        ({"email": "other@example.com"}, False),
        ({"email": "any@sub.example.org"}, False),
        ({"email": "any@notexample.org"}, False),
        ({"email": "any@example.org@example.com"}, False),
        ({"email": "\N{KELVIN SIGN}im@example.com"}, False),
        ({"email": "any@example.org", "email_verified": False}, False),
        ({"email": "any@example.org", "email_verified": "false"}, False),
        ({"sub": "any@example.org"}, False),
    ],
)
def test_allow_list(claims, admitted):
    refusal = decide_access("127.0.0.1", SECRETS).refusal({"email_verified": True} | claims)
    assert (refusal is None) is admitted


def test_host_names():
    hosts = ["localhost:8501", "[::1]:8501", "STATS.example.org", "192.0.2.7", "example.com", "["]

    def served(*settings):
        return [host for host in hosts if decide_access(*settings).serves(host)]

    assert served("127.0.0.1", {}) == hosts[:2]
    assert served("127.0.0.1", SECRETS) == hosts[:3]
    assert served("0.0.0.0", SECRETS) == hosts[:4]


@pytest.mark.parametrize(
    ("claims", "cause", "even_if_assumed"),
    [
        ({}, "does not say", False),
        ({"email_verified": "true"}, None, False),
        ({"email_verified": None}, "not verified", True),
        ({"xms_edov": True}, None, False),
        ({"xms_edov": "1"}, None, False),
        ({"xms_edov": False}, "not verified", True),
        ({"xms_edov": "0", "email_verified": True}, "not verified", True),
        ({"email": None, "preferred_username": "any@example.org"}, "no e-mail address", True),
        (GOOGLE, "does not manage", True),
        (GOOGLE | {"iss": "accounts.google.com"}, "does not manage", True),
        (GOOGLE | {"hd": "Example.org"}, None, False),
        (GOOGLE | {"hd": "example.com"}, "does not manage", True),
        (GOOGLE | {"hd": "example.org", "email_verified": False}, "not verified", True),
        (GOOGLE | {"email": "kim@example.com"}, "does not manage", True),
        (GOOGLE | {"email": "kim@example.com", "hd": "example.com"}, None, False),
        (GOOGLE | {"email": "kim@gmail.com"}, None, False),
        (GOOGLE | {"email": "other@gmail.com"}, "not on the list", True),
    ],
)
def test_each_provider_must_vouch_for_the_address(claims, cause, even_if_assumed):
    claims = {"email": "any@example.org"} | claims
    allow = ["@example.org", "kim@example.com", "kim@gmail.com"]
    access = decide_access("127.0.0.1", with_access(allow=allow))
    assert (access.refusal(claims) is None) is (cause is None)
    assert cause is None or cause in access.refusal(claims)
    trusting = with_access(allow=allow, assume_verified=True) | {"auth": entra("our-tenant")}
    assert (decide_access("127.0.0.1", trusting).refusal(claims) is None) is not even_if_assumed


def gate_over(*versions):
    """A gate whose secrets are the next of these at each reading."""
    return Gate("127.0.0.1", iter(versions).__next__)


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        ({}, "missing"),
        ({"auth": AUTH}, "who may enter"),
        (SECRETS | {"auth": entra("another")}, "Restart"),
        (SECRETS | {"auth": AUTH | {"cookie_secret": "y" * 32}}, "Restart"),
    ],
)
def test_faulty_secrets_close_a_running_server_until_mended(broken, cause, caplog, monkeypatch):
    monkeypatch.setenv(WAIVER, "1")
    gate = gate_over(SECRETS, broken, broken, SECRETS, SECRETS)
    for claims in (None, person("kim@example.com")):
        with pytest.raises(Closed):
            gate.refusal(claims)
    assert caplog.text.count(cause) == 1
    assert gate.refusal(person("kim@example.com")) is None
    assert gate.refusal(None)


def test_a_running_server_drops_people_and_adds_none():
    changed = with_access(allow=["@example.org", "new@example.com"], assume_verified=True)
    changed["auth"] = AUTH | {"client_secret": "rotated"}
    gate = gate_over(SECRETS, *[changed] * 4, SECRETS)
    assert gate.refusal(person("any@example.org")) is None
    assert gate.refusal({"email": "any@example.org"})
    assert gate.refusal(person("new@example.com"))
    assert gate.refusal(person("kim@example.com"))
    assert gate.refusal(person("kim@example.com")), "nor does one come back"


def test_sign_in_can_be_switched_on_while_running_but_not_off():
    gate = gate_over({}, {}, SECRETS, {})
    assert gate.refusal(None) is None
    assert gate.refusal(None)
    with pytest.raises(Closed):
        gate.refusal(None)


def test_the_command_refuses_a_secrets_file_without_sign_in(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("streamlit.web.cli.main", lambda *_, **__: None)
    (tmp_path / "empty.toml").touch()
    result = cli("dashboard", "--secrets", tmp_path / "empty.toml")
    assert result.exit_code == 2 and "nobody would sign in" in result.output

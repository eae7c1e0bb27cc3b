"""The corners of the access settings, and what the log says while they change."""

import pytest

from rtatlas import InputError
from rtatlas.hosting import HOSTS, WAIVER, Closed, Gate, decide_access


def secrets(allow=("@example.org",), assume_verified=False, **changes):
    auth = {
        "redirect_uri": "https://stats.example.org/oauth2callback",
        "cookie_secret": "x" * 32,
        "client_id": "rtatlas",
        "client_secret": "secret",
        "server_metadata_url": "https://login.example.org/.well-known/openid-configuration",
    }
    access = {"allow": list(allow), "assume_verified": assume_verified}
    return {"auth": auth | changes, "access": access}


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    monkeypatch.delenv(HOSTS, raising=False)
    monkeypatch.delenv(WAIVER, raising=False)


def test_a_waived_server_answers_to_its_address_and_each_listed_name(monkeypatch):
    monkeypatch.setenv(WAIVER, "1")
    monkeypatch.setenv(HOSTS, "one.example.org,Two.example.org, three.example.org")
    access = decide_access("Server.example.org", {})
    for name in ("server", "one", "two", "three"):
        assert access.serves(f"{name}.example.org:8501")
    assert access.serves("one.example.org."), "a full name may end in a dot"
    assert not access.serves("four.example.org")
    assert not decide_access("", {}).serves("")


def test_a_listed_loopback_name_is_no_exposure(monkeypatch):
    monkeypatch.setenv(HOSTS, "localhost")
    assert decide_access("127.0.0.1", {}).allow is None


@pytest.mark.parametrize(("address", "named"), [("192.0.2.7", "192.0.2.7"), ("", "every address")])
def test_an_exposed_address_is_named(address, named):
    with pytest.raises(InputError, match=f"On {named} the"):
        decide_access(address, {})


@pytest.mark.parametrize("email", ["", 7, ["any@example.org"]])
def test_only_text_is_an_address(email):
    access = decide_access("127.0.0.1", secrets())
    assert "no e-mail address" in access.refusal({"email": email, "email_verified": True})


@pytest.mark.parametrize(
    ("wrong", "shown"),
    [
        (secrets(allow=["kim@example.org@example.com"]), "kim@example.org@example.com"),
        (secrets(allow=[True]), "True"),
        (secrets(assume_verified="perhaps"), "perhaps"),
        (secrets(redirect_uri="https://stats.example.org/home"), "example.org/home"),
        (secrets(redirect_uri="/rt/oauth2callback"), "/rt/oauth2callback"),
    ],
)
def test_a_wrong_setting_is_refused_and_shown(wrong, shown):
    with pytest.raises(InputError, match=shown):
        decide_access("127.0.0.1", wrong)


def test_only_the_tenant_decides_whether_addresses_may_be_assumed_verified():
    place = "https://login.example.org/ours/common/.well-known/openid-configuration"
    trusting = secrets(assume_verified=True, server_metadata_url=place)
    assert decide_access("127.0.0.1", trusting).refusal({"email": "any@example.org"}) is None


def test_the_log_tells_of_each_change_once_and_at_once(caplog):
    current = [secrets()]
    gate = Gate("127.0.0.1", lambda: current[0])

    def logged(version):
        current[0] = version
        caplog.clear()
        if version:
            gate.refusal(None)
        else:
            with pytest.raises(Closed):
                gate.refusal(None)
        return caplog.text

    assert logged(secrets()) == ""
    for version, news in [
        ({}, "Nobody can enter"),
        (secrets(), "is in order"),
        (secrets(allow=["kim@example.org"]), "has changed"),
    ]:
        assert news in logged(version)
        assert logged(version) == ""

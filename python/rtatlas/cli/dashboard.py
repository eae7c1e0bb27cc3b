"""`rtatlas dashboard`"""

import os
import sys
import tomllib
from pathlib import Path
from typing import Any

import click

from rtatlas import hosting
from rtatlas.cli.collector import collect_as_usual
from rtatlas.errors import InputError
from rtatlas.folders import bundled


@click.command("dashboard")
@click.option(
    "--address", "--host", default="127.0.0.1", show_default=True, help="Where to listen."
)
@click.option("--port", type=click.IntRange(0, 65535), help="[default: the first free from 8501]")
@click.option("--base-path", metavar="PATH", help="Serve under this path, behind a proxy.")
@click.option(
    "--secrets",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The TOML file that configures sign-in.  [default: .streamlit/secrets.toml]",
)
@click.option(
    "--allow-host",
    "hosts",
    metavar="NAME",
    multiple=True,
    help="A host name by which browsers may call the server. Repeatable.",
)
@click.option("--no-sign-in", is_flag=True, help="Let in everyone who can reach the server.")
@click.option(
    "--store",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for analyses saved for the team.  [default: in your user data]",
)
@click.option("--browser/--no-browser", default=None, help="[default: opens from a terminal]")
def command(
    address: str,
    port: int | None,
    base_path: str | None,
    secrets: Path | None,
    hosts: tuple[str, ...],
    no_sign_in: bool,
    store: Path | None,
    browser: bool | None,
) -> None:
    """Explore everything in the browser.

    Only this computer can connect, unless sign-in is configured or waived.
    """
    if no_sign_in:
        os.environ[hosting.WAIVER] = "1"
    if hosts:
        os.environ[hosting.HOSTS] = ",".join(hosts)
    if store:
        os.environ[hosting.STORE] = str(store.absolute())
    waived = os.environ.get(hosting.WAIVER) == "1"
    folder = bundled("dashboard")
    usual = [place / ".streamlit" / "secrets.toml" for place in (folder, Path.cwd(), Path.home())]
    if secrets and not (waived or hosting.asks_for_sign_in(_read_secrets(secrets))):
        raise InputError(
            f"The secrets file {secrets} has no [auth] and [access], so nobody would sign in. "
            "Restore them (docs/hosting.md), or leave out --secrets."
        )
    secrets = secrets or next((path for path in usual if path.is_file()), None)
    access = hosting.decide_access(address, _read_secrets(secrets) if secrets else {})

    options = {
        "server.address": address,
        "server.port": port,
        "server.baseUrlPath": base_path and base_path.strip("/"),
        "secrets.files": secrets and secrets.absolute(),
    }
    arguments = ["run", str(folder / "app.py")]
    arguments += [f"--{name}={value}" for name, value in options.items() if value is not None]
    if browser or (browser is None and sys.stdout.isatty() and not access.exposed):
        arguments += ["--", "--open"]

    from streamlit.web.cli import main

    collect_as_usual()
    main(arguments, prog_name="streamlit")


def _read_secrets(path: Path) -> dict[str, Any]:
    if path.suffix != ".toml":
        raise InputError(f"The name of the secrets file {path} must end in .toml; rename it.")
    try:
        return tomllib.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"The secrets file {path} cannot be read ({error}); mend it.") from None

"""The command line. A command's module is imported only when that command runs."""

import importlib
from typing import Any

import click

from rtatlas import __version__
from rtatlas.cli.collector import collect_seldom
from rtatlas.cli.encoding import never_fail_on_a_letter
from rtatlas.errors import InputError, RtatlasError
from rtatlas.notes.interfaces import Interface

# Each is the `command` of the module with its name.
COMMANDS = {
    "dashboard": "Explore everything in the browser.",
    "datasets": "List and prefetch the datasets.",
    "inspect": "Show how a file or dataset is read.",
    "situation": "Say where it is growing now.",
    "delays": "Estimate the days between two events from a line list.",
    "nowcast": "Estimate what incomplete counts will come to.",
    "rt": "Estimate R day by day.",
    "forecast": "Forecast weekly cases.",
    "backtest": "Score forecasts on a series' own past.",
    "fit": "Fit a model of an outbreak and its interventions.",
    "compare": "Rank models by their evidence.",
    "sensitivity": "Show how a fit moves with its assumptions.",
    "scenarios": "Project cases under exit strategies.",
    "mobility": "Relate R to mobility.",
    "simulate": "Draw counts from a model.",
    "report": "Write a two-page brief, or a full HTML report.",
}


class _Commands(click.Group):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """The way in for a process of its own."""
        collect_seldom()
        return super().__call__(*arguments, **options)

    def main(self, *arguments: Any, **options: Any) -> Any:
        never_fail_on_a_letter()
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RtatlasError as error:
            click.echo(f"Error: {error.message.worded(Interface.COMMAND_LINE)}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)


@click.group("rtatlas", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """How fast a disease spreads, what interventions changed, and what comes next."""

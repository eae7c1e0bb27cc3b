"""`rtatlas simulate`."""

from typing import Any

import click

from rtatlas.cli.fit_options import MODEL, pairs
from rtatlas.cli.reply import Reply, replies
from rtatlas.compartments.models.catalog import STUDIES
from rtatlas.compartments.models.settings import ERRORS


@click.command("simulate", context_settings={"show_default": True})
@replies()
@click.option("--model", type=MODEL, default="sir-ramp")
@click.option(
    "--set",
    "--fix",
    "values",
    metavar="NAME=VALUE",
    multiple=True,
    help="A parameter; the others take example values. Repeatable.",
)
@click.option("--days", type=int, default=80, help="Days after day 0.")
@click.option("--population", type=float, default=10_000_000)
@click.option("--start", metavar="DATE", default="2020-03-01", help="The date of day 0.")
@click.option("--region", metavar="NAME", default="Simulated", help="The label in the table.")
@click.option("--birth-rate", type=float, default=0.0, help="Births and deaths a person a day.")
@click.option("--errors", type=click.Choice(ERRORS), help="By default, the study's.")
@click.option("--study", type=click.Choice(list(STUDIES)), help="As in `rtatlas fit`.")
@click.option("--disease", metavar="NAME", help="A preset, whose periods replace the study's.")
@click.option("--delay", metavar="SPEC", help="From infection to the date of a count.")
@click.option("--seed", type=int, default=1)
def command(model: str, values: tuple[str, ...], **options: Any) -> Reply:
    """Draw counts from a model. As csv, the table is a file that the other commands read."""
    from rtatlas.compartments.models.closed_forms import closed_forms
    from rtatlas.compartments.models.simulation import simulate
    from rtatlas.narrative.sentences import simulation_sentence

    table = simulate(model, pairs("--set", values), **options)
    used = table.attrs["parameters"]
    values_used = "Parameters: " + ", ".join(f"{name} {value:.4g}" for name, value in used.items())
    forms = closed_forms(
        used["r0"], gamma=used["gamma"], alpha=used.get("alpha"), birth_rate=options["birth_rate"]
    )
    figures = (f"{name.replace('_', ' ')} {value:.4g}" for name, value in forms.items())
    return Reply(
        lambda: simulation_sentence(table),
        lambda: table,
        closing=[values_used, f"If R stayed at r0: {', '.join(figures)}"],
    )

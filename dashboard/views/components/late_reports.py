"""The settings that say how counts reach the data, which several pages share."""

from shell import ui, url
from views.components import disease


def options() -> dict[str, str]:
    """Both settings, where they are given."""
    given = {"holidays": holidays(), "reporting_lag": lag()}
    return {name: value for name, value in given.items() if value}


def holidays() -> str | None:
    text = url.text(
        ui.label("holidays"),
        key="holidays",
        placeholder="Those of each region's country",
        help="Days on which reporting differs: a country such as DE, dates with commas, or none.",
    )
    return text.strip() or None


def lag() -> str | None:
    text = url.text(
        ui.label("reporting_lag"),
        key="reporting_lag",
        placeholder="Learned, if the data have revisions",
        help=f"The time from a case's date to its entry in the data, as {disease.DAYS}",
    )
    return text.strip() or None

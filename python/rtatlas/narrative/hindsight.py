"""How past nowcasts and estimates of R did, in sentences."""

import pandas as pd

from rtatlas.backtests.result import Hindsight
from rtatlas.narrative.wording import PERCENT, days, only_name, percent, places
from rtatlas.text import one_line

_BASELINES = {"nowcast": "the counts as they stood", "rt": "saying that R is 1"}
_FINALS = {"nowcast": "final counts", "rt": "later estimates"}


def on_hindsight(result: Hindsight) -> str:
    cases = result.cases
    name = only_name(cases) if len(cases) == 1 else places(cases, len(result.regions))
    return hindsight_sentence(result.scores(pooled=True), result.target, name)


def hindsight_sentence(scores: pd.DataFrame, target: str, name: str) -> str:
    """About the freshest estimates, on which people act."""
    name = one_line(name)
    if scores.empty:
        return f"The past of {name} is too short to try this on."
    row = scores.sort_values("age").iloc[0]
    if pd.isna(row["relative_wis"]):
        return f"On the past of {name}, {_BASELINES[target]} needed no correction."
    if target == "nowcast":
        what = "nowcasts of the last week"
    else:
        before = f"{days(row['age'])} before " if row["age"] else ""
        what = f"estimates of R for {before}the last reported day"
    change = row["relative_wis"] - 1
    against = f"{percent(abs(change))} {'less' if change < 0 else 'more'} error than"
    against = "about the same error as" if abs(change) < 0.05 else against
    return (
        f"On the past of {name}, {what} had {against} {_BASELINES[target]}, and their 90{PERCENT} "
        f"intervals held {percent(row['coverage_90'])} of the {_FINALS[target]}, in "
        f"{row['estimates']:,.0f} {'try' if row['estimates'] == 1 else 'tries'}."
    )


def score_table(scores: pd.DataFrame) -> pd.DataFrame:
    """One region's `scores()`."""
    rows = [
        (
            days(row["age"]),
            "" if pd.isna(row["relative_wis"]) else f"{row['relative_wis']:.2f}",
            percent(row["coverage_90"]),
            "" if pd.isna(row["bias"]) else percent(row["bias"]),
            f"{row['estimates']:,}",
        )
        for row in scores.to_dict("records")
    ]
    held = f"Within the 90{PERCENT} interval"
    columns = ["Before the last report", "Error over the baseline's", held, "Too high by", "Tries"]
    return pd.DataFrame(rows, columns=columns)

"""`rtatlas simulate`, `fit`, `compare` and `scenarios`, one feeding the next."""

import io

import pandas as pd
import pytest


@pytest.fixture
def file(cli, tmp_path):
    result = cli("simulate", "--set", "r0=2.6", "--days", 60, "--format", "csv")
    assert "herd immunity 0.6154" in result.stderr
    (tmp_path / "outbreak.csv").write_text(result.stdout)
    return tmp_path / "outbreak.csv"


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_fit_recovers_what_simulate_wrote(cli, file, tmp_path):
    out = tmp_path / "run"
    options = ("--samples", 500, "--fix", "delta_int=14", "--prior", "r0=uniform:1,6")
    result = cli("fit", file, *options, "--out", out, "--format", "csv")
    summary = table(result).set_index("parameter")
    assert result.stdout == (out / "summary.csv").read_text()
    assert result.stdout.startswith("region,parameter,mean,sd,q05,q50,q95,date\n")
    assert abs(summary.loc["r0", "mean"] - 2.6) < 3 * summary.loc["r0", "sd"] < 0.5
    assert summary.loc["delta_int", "mean"] == 14
    diagnostics = (out / "diagnostics.csv").read_text()
    assert diagnostics.startswith("region,status,day0,log_evidence,message,")
    assert "Simulated,ok,2020-03-01," in diagnostics
    assert "infectious for 5.2 days" in result.stderr
    assert f"{summary.loc['r0', 'mean']:.2f} (" in cli("fit", file, *options).stdout


def test_compare_takes_models_or_runs(cli, file, tmp_path):
    common = ("--samples", 300, "--format", "csv")
    direct = table(cli("compare", file, "--model", "sir-ramp", "--model", "sir-constant", *common))
    assert list(direct["model"]) == ["sir-ramp", "sir-constant"]
    for model in direct["model"]:
        cli(
            "fit", file, "--model", model, "--study", "karnakov", "--out", tmp_path / model, *common
        )
    runs = (tmp_path / "sir-constant", tmp_path / "sir-ramp")
    pd.testing.assert_frame_equal(table(cli("compare", *runs, "--format", "csv")), direct)

    cli("fit", file, "--until", "2020-04-10", "--out", tmp_path / "short", *common)
    refused = cli("compare", tmp_path / "short", runs[1])
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "different data" in refused.stderr


def test_scenarios_take_a_file_or_a_run(cli, file, tmp_path):
    fitting = ("--model", "sir-ramp", "--until", "2020-04-15", "--samples", 300)
    own = ("--path", "Mine=path:5=1.5", "--days", 10, "--followed", file, "--format", "csv")
    direct = table(cli("scenarios", file, *fitting, *own))
    cli("fit", file, *fitting, "--out", tmp_path / "run")
    pd.testing.assert_frame_equal(table(cli("scenarios", tmp_path / "run", *own)), direct)
    assert direct.query("quantity == 'r'")["q05"].iloc[-1] == pytest.approx(1.5)
    later = pd.read_csv(file).query("date > '2020-04-15'")["cases"][:10]
    assert list(direct.query("quantity == 'daily'")["observed"]) == list(later)
    assert "Return in one month" in cli("scenarios", tmp_path / "run").stdout
    assert "already fitted" in cli("scenarios", tmp_path / "run", "--samples", 200).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("fit", "baltimore-1918"), "--population"),
        (("fit", "FILE", "--fix", "gamma"), "NAME=VALUE"),
        (("fit", "FILE", "--fix", "gamma=fast"), "not a number"),
        (("fit", "FILE", "--ramps", "many"), "or auto"),
        (("fit", "FILE", "--until", "2020-03-03"), "at least 5 reports"),
        (("compare", "FILE", "--model", "sir-ramp"), "two models"),
        (("simulate", "--set", "t_int_2=50"), "no k_int_2"),
        (("simulate", "--population", 5), "more than the 20 people"),
        (("simulate", "--start", "March"), "2020-03-01"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(cli, file, arguments, message):
    result = cli(*(file if argument == "FILE" else argument for argument in arguments))
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr.splitlines()[-1]

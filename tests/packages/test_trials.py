"""A new command needs a trial. This says so without the wait for a package."""

from packages.trials import TRIALS, commands_in


def test_every_command_has_a_trial(cli):
    assert sorted(commands_in(cli("--help").stdout)) == sorted(TRIALS)

import json

import pytest

from riswie_core.cli.main import main


@pytest.fixture
def riswie(capsys):
    """Run the command with --json, and give what it printed."""

    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        printed = capsys.readouterr()
        assert (status, printed.err) == (0, "")
        return json.loads(printed.out, parse_constant=pytest.fail)

    return run


@pytest.fixture
def refusal(capsys):
    """Run a command that must be refused, and give its one message."""

    def run(*arguments):
        status = main(list(map(str, arguments)))
        printed = capsys.readouterr()
        assert (status, printed.out, printed.err.count("\n")) == (2, "", 1)
        return printed.err

    return run

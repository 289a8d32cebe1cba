import click
import pytest
from click.testing import CliRunner

from byway.cli import main


@pytest.mark.parametrize("name", main.commands)
def test_every_option_that_takes_one_value_refuses_two(name):
    for option in main.commands[name].params:
        if isinstance(option, click.Option) and not option.multiple and not option.is_flag:
            words = [option.opts[0], *["1"] * option.nargs, option.opts[-1], *["2"] * option.nargs]
            result = CliRunner().invoke(main, [name, *words])
            assert result.exit_code == 2
            assert f"{option.opts[-1]} takes one value, but was given" in result.stderr


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("detours net.csv --directed --undirected", "Give --directed or --undirected, not both"),
        ("detours net.csv --top=1 -q --top 2", "--top takes one value, but was given '1' and '2'"),
        ("detours net.csv --tip 1 --tip 2", "No such option"),
        ("detours net.csv --top 1 --top", "requires an argument"),
        ("detours net.csv -q -q --top 1 --top 1 -oa.csv --output a.csv", "net.csv"),
        ("route net.csv -1 -2 --avoid 1 --avoid 2", "net.csv"),
    ],
)
def test_only_a_second_value_is_refused_for_that(tmp_path, monkeypatch, words, complaint):
    monkeypatch.chdir(tmp_path)
    assert complaint in CliRunner().invoke(main, words.split()).stderr

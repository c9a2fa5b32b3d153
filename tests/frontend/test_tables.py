"""The grammar has no accidental conflict, and its tables are cached safely."""

import pytest

from graftcc.frontend.parse import tables


def test_precedence_settles_every_conflict():
    automaton = tables.generate()
    assert (automaton.sr_conflicts, automaton.rr_conflicts) == ([], [])


@pytest.fixture
def builds(monkeypatch):
    """Stands in for the slow build, and counts it."""
    made = []

    def build():
        made.append(tables.Tables([{"int": len(made)}], {}))
        return made[-1]

    monkeypatch.setattr(tables, "_build", build)
    return made


def test_tables_are_built_once_and_leave_one_file(tmp_path, builds):
    folders = [str(tmp_path / "new" / "cache")]
    assert tables.load_from(folders) == tables.load_from(folders) == builds[0]
    assert len(builds) == len(list((tmp_path / "new" / "cache").iterdir())) == 1


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:-3] + b"\7\0\0"]
)
def test_a_damaged_cache_is_rebuilt(tmp_path, builds, damage):
    tables.load_from([str(tmp_path)])
    [file] = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert tables.load_from([str(tmp_path)]) == tables.load_from([str(tmp_path)]) == builds[1]


def test_tables_of_another_grammar_are_not_believed(tmp_path, builds, monkeypatch):
    tables.load_from([str(tmp_path)])
    [old] = tmp_path.iterdir()
    monkeypatch.setattr(tables, "RULES", tables.RULES[:-1])
    tables.load_from([str(tmp_path)])
    [new] = set(tmp_path.iterdir()) - {old}
    old.replace(new)
    assert tables.load_from([str(tmp_path)]) == builds[2]


def test_an_unwritable_folder_is_passed_over(tmp_path, builds):
    (tmp_path / "file").touch()
    blocked, spare = str(tmp_path / "file" / "cache"), str(tmp_path / "spare")
    assert tables.load_from([blocked]) == builds[0]
    assert tables.load_from([blocked, spare]) == tables.load_from([blocked, spare]) == builds[1]

import pytest

from betapoint.models.errors import InputError
from betapoint.studies.parallel.journal import journal

STUDY = {"problem": "abc", "options": {"solver": "ipopt"}}
ROWS = {"a": {"x": 0.1 + 0.2}, "b": {"x": None, "text": "β\n"}}


def fill(path):
    with journal(path, STUDY) as saved:
        for key, row in ROWS.items():
            if key not in saved.rows:
                saved.add(key, row)
        return saved.rows


def test_it_resumes_wherever_it_was_cut(tmp_path):
    path = tmp_path / "journal"
    fill(path)
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        assert fill(path) == ROWS
        assert path.read_bytes() == whole


def test_another_study_is_refused_by_what_differs(tmp_path):
    fill(path := tmp_path / "journal")
    before = path.read_bytes()
    with pytest.raises(InputError, match="differs in its options;"), journal(path, STUDY | {"options": {}}):
        pass
    assert path.read_bytes() == before


@pytest.mark.parametrize("content", [b"notes", b"[1]\n", b'{"a": 1}\n', b"\xff\xfe\x00\n"])
def test_a_foreign_file_is_left_alone(tmp_path, content):
    (path := tmp_path / "journal").write_bytes(content)
    with pytest.raises(InputError, match="no journal"):
        fill(path)
    assert path.read_bytes() == content


def test_a_second_run_is_refused_and_an_empty_journal_leaves_no_file(tmp_path):
    with journal(path := tmp_path / "journal", STUDY):
        with pytest.raises(InputError, match="another run"):
            fill(path)
        assert path.exists()
    assert not path.exists()


def test_without_a_path_it_is_kept_in_memory():
    assert fill(None) == ROWS

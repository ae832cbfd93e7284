import csv
import json
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest
from sweep_problems import BAR, Killer, bar, least_resistance

from betapoint.interfaces.tables.sweeps import sweep
from betapoint.models.errors import InputError
from betapoint.solvers.sqp import Sqp
from betapoint.studies.parallel.processes import WorkerDied
from betapoint.studies.parallel.workers import InProcess, workers

VARY = {"load": [10, 20.5, 30, 40, 50]}


class Watching(Executor):
    """Records the tasks. Those at the load `deadly` lose their worker."""

    def __init__(self, deadly=None):
        self.tasks, self.deadly = [], deadly

    def submit(self, function, task):
        self.tasks.append(task)
        if task.values["load"] != self.deadly:
            return InProcess().submit(function, task)
        (future := Future()).set_exception(WorkerDied("its worker died"))
        return future


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    problem = bar(folder)
    result = sweep(problem, VARY, out=folder / "out.csv")
    return problem, result, (folder / "out.csv").read_text(), (folder / "out.csv.journal").read_bytes()


@pytest.fixture
def out(tmp_path, finished):
    (tmp_path / "out.csv").write_text(finished[2])
    (tmp_path / "out.csv.journal").write_bytes(finished[3])
    return tmp_path / "out.csv"


def test_the_table_has_the_closed_form_optima(finished):
    _, result, table, _ = finished
    header, *rows = csv.reader(table.splitlines())
    assert header == ["load", "status", "objective", "r", "tension.beta"]
    for load, cells, row in zip(VARY["load"], rows, result.rows, strict=True):
        assert cells.pop(1) == row.status == "optimal"
        assert list(map(float, cells)) == [load, row.objective, row.design["r"], row.beta["tension"]]
        assert list(map(float, cells[1:])) == pytest.approx([2 * least_resistance(load), least_resistance(load), 3])
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["format"] == 1


def test_points_start_from_a_neighbour_unless_told_not_to(finished):
    sweep(finished[0], {"load": [10, 20]}, executor=(warm := Watching()))
    assert [task.start for task in warm.tasks] == [{}, {"r": pytest.approx(least_resistance(20))}]
    sweep(finished[0], {"load": [10, 20]}, executor=(cold := Watching()), warm_start=False)
    assert [task.start for task in cold.tasks] == [{}, {}]


@pytest.mark.parametrize("executor", [lambda: workers(2), lambda: ThreadPoolExecutor(3)])
def test_every_digit_is_the_same_however_the_work_is_split(finished, tmp_path, executor):
    with executor() as running:
        assert sweep(finished[0], VARY, out=tmp_path / "new.csv", executor=running) == finished[1]
    assert (tmp_path / "new.csv").read_text() == finished[2]


def test_a_point_without_an_answer_has_no_numbers(finished, tmp_path):
    result = sweep(finished[0], {"spread": [-1, 1], "load": [10, 200]}, out=tmp_path / "new.csv")
    assert [row.status for row in result.rows] == ["invalid", "invalid", "optimal", "infeasible"]
    assert result.rows[2].design["r"] == pytest.approx(least_resistance(10))
    assert (tmp_path / "new.csv").read_text().endswith("\n1.0,200.0,infeasible,,,\n")
    assert (result.rows[3].objective, result.rows[3].design, result.rows[3].beta) == (None, {}, {})
    assert "random.R" in result.rows[0].message


@pytest.mark.parametrize("stop", [0, 1, 3])
def test_it_goes_on_where_it_was_interrupted(finished, tmp_path, stop):
    def interrupt(done, total):
        assert (tmp_path / "new.csv").read_text().count("\n") == 1 + done
        if done == stop:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(finished[0], VARY, out=tmp_path / "new.csv", progress=interrupt)
    assert sweep(finished[0], VARY, out=tmp_path / "new.csv", executor=(rest := Watching())) == finished[1]
    assert len(rest.tasks) == 5 - stop
    assert (tmp_path / "new.csv").read_text() == finished[2]


def test_a_table_torn_anywhere_is_mended_without_solving(finished, out):
    for length in range(0, len(finished[2]), 7):
        out.write_text(finished[2][:length])
        sweep(finished[0], VARY, out=out, executor=(rest := Watching()), solver="sqp")
        assert (out.read_text(), rest.tasks) == (finished[2], [])


@pytest.mark.parametrize(
    ("delimiter", "mark", "digits", "encoding"),
    [(",", ".", ".15g", "utf-8-sig"), (";", ",", ".2f", "cp1252"), ("\t", ".", ".2E", "utf-16")],
)
def test_a_table_saved_by_a_spreadsheet_is_still_ours(finished, out, delimiter, mark, digits, encoding):
    header, *rows = csv.reader(finished[2].splitlines())
    rows = [[it if it == "optimal" else format(float(it), digits).replace(".", mark) for it in row] for row in rows]
    out.write_bytes("\r\n".join(delimiter.join(row) for row in [header, *rows[:0:-1]]).encode(encoding))
    sweep(finished[0], VARY, out=out, executor=(rest := Watching()))
    assert (out.read_text(), rest.tasks) == (finished[2], [])


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text + "my note",
        lambda text: text.replace("optimal", "checked", 1),
        lambda text: text.replace("\n", ",mass\n", 1),
        lambda text: text[:-1] + ",12\n",
        lambda text: text.replace("optimal,33.", "optimal,34."),
        lambda text: "an,other\n1,2\n",
    ],
)
def test_an_edited_table_is_left_alone(finished, out, edit):
    out.write_text(edit(finished[2]))
    with pytest.raises(InputError, match="did not write"):
        sweep(finished[0], VARY, out=out)
    assert out.read_text() == edit(finished[2])


def test_a_file_put_there_in_mid_sweep_is_left_alone(finished, tmp_path):
    def intrude(done, total):
        (tmp_path / "new.csv").write_text("mine\n")

    with pytest.raises(InputError, match="did not write"):
        sweep(finished[0], VARY, out=tmp_path / "new.csv", progress=intrude)
    assert (tmp_path / "new.csv").read_text() == "mine\n"


@pytest.mark.parametrize("content", [b"notes", b"load,status\n1,optimal\n", b"PK\x03\x04\x00\x81"])
def test_a_foreign_file_is_left_alone(finished, tmp_path, content):
    (tmp_path / "mine.csv").write_bytes(content)
    with pytest.raises(InputError, match="left alone"):
        sweep(finished[0], VARY, out=tmp_path / "mine.csv")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


def test_another_study_is_refused_until_the_table_is_deleted(finished, out):
    problem = finished[0]
    for differs, other, vary, options in [
        ("problem", problem.with_values({"spread": 2}), VARY, {}),
        ("problem", bar(out.parent, BAR.replace("R - S", "R - 2*S")), VARY, {}),
        ("grid", problem, {"load": [10]}, {}),
        ("options", problem, VARY, {"solver": "ipopt"}),
        ("options", problem, VARY, {"warm_start": False}),
    ]:
        with pytest.raises(InputError, match=f"differs in its {differs};"):
            sweep(other, vary, out=out, **options)
    assert out.read_text() == finished[2]
    out.unlink()
    assert sweep(problem, {"load": [10]}, out=out, solver=Sqp()).rows[0].status == "optimal"
    with pytest.raises(InputError, match="differs in its options"):
        sweep(problem, {"load": [10]}, out=out, solver=Sqp(tolerance=1e-7))


def test_two_runs_cannot_share_a_file(finished, out):
    def second_run(done, total):
        with pytest.raises(InputError, match="another run"):
            sweep(finished[0], VARY, out=out)

    assert sweep(finished[0], VARY, out=out, progress=second_run) == finished[1]


def test_a_lost_point_is_tried_again_by_the_next_run(finished, tmp_path):
    result = sweep(finished[0], VARY, out=tmp_path / "new.csv", executor=Watching(deadly=20.5))
    assert [row.status for row in result.rows] == ["optimal", "worker_lost", "optimal", "optimal", "optimal"]
    assert sweep(finished[0], VARY, out=tmp_path / "new.csv", executor=(rest := Watching())) == finished[1]
    assert [task.values["load"] for task in rest.tasks] == [20.5, 10]
    assert (tmp_path / "new.csv").read_text() == finished[2]


@pytest.mark.slow
def test_a_worker_process_may_die_in_mid_sweep(finished, tmp_path):
    with workers(2) as executor:
        sweep(finished[0], VARY, out=(out := tmp_path / "new.csv"), executor=executor, solver=Killer(str(out)))
    assert (tmp_path / "new.csv.killed").exists()
    assert out.read_text() == finished[2]


def test_names_neither_clash_nor_become_formulas(tmp_path):
    problem = bar(tmp_path, BAR.replace("load", "status").replace("modes.tension", 'modes."a,\\n=b"'))
    for _ in range(2):
        sweep(problem, {"status": [10]}, out=tmp_path / "new.csv")
    with (tmp_path / "new.csv").open(newline="") as file:
        assert next(csv.reader(file)) == ["constants.status", "status", "objective", "r", "a,\n'=b.beta"]


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"lod": [1]}, {}, "did you mean 'load'"),
        ({"r": [1]}, {}, "no constant"),
        (VARY, {"solve": "sqp"}, "did you mean 'solver'"),
        (VARY, {"solver": "none"}, "no solver"),
        ({"spread": [-1, -2]}, {}, "random.R"),
    ],
)
def test_bad_input_leaves_no_file(finished, tmp_path, vary, options, message):
    with pytest.raises(InputError, match=message):
        sweep(finished[0], vary, out=tmp_path / "new.csv", **options)
    assert not list(tmp_path.iterdir())

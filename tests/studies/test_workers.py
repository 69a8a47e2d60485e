import io
import json
import multiprocessing
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest

import symbolic_polling as polling
from symbolic_polling import parallel
from symbolic_polling.cli import main
from symbolic_polling.studies import sweep

OVER = {"x": [1, 4], "load": [0.2, 0.3]}


def studies(model, **where):
    run = {"customers": 30_000, "seed": 7, **where}
    table = model.sweep("E[W_H]", "E[W_2] x", over=OVER, methods="exact,simulated", **run)
    order = model.optimize("phases", max_phases=2, **where)
    return table.csv(), dict(model.subs({"load": 0.3}).simulate("E[W_i]", **run)), order.as_json()


@pytest.fixture
def model(pair):
    model = pair(service=polling.Uniform(0, 2), thresholds=[1])
    model.evaluate("W_2^*(s)")  # what a model has worked out cannot be pickled
    return model


def test_threads_change_nothing(model):
    with ThreadPoolExecutor(3) as threads:
        assert studies(model, executor=threads) == studies(model)


def test_dask_changes_nothing(model):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    local |= {"processes": False, "protocol": "tcp://"}  # tasks are pickled, and cross a socket
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert studies(model, executor=client.get_executor()) == studies(model)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 32


def test_jobs_change_nothing_and_leave_no_process(model_file, capsys):
    before = set(multiprocessing.active_children())
    command = ["sweep", model_file, "E[W_i]", "--over", "load=0.1:0.9:0.1", "--json"]
    assert main(command) == 0
    alone = capsys.readouterr().out
    assert main([*command, "--jobs", "2"]) == 0
    assert capsys.readouterr().out == alone
    assert set(multiprocessing.active_children()) <= before


class Failing(Executor):
    """Runs two tasks, and meets ``error`` in the third."""

    def __init__(self, error):
        self.error, self.left = error, 2

    def submit(self, task):
        self.left -= 1
        if self.left < 0:
            raise self.error
        future = Future()
        future.set_result(task())
        return future


@pytest.fixture
def one_at_a_time(monkeypatch):
    monkeypatch.setattr(parallel, "_IN_FLIGHT", 1)


def test_lost_cluster_leaves_the_finished_rows_on_disk(pair, tmp_path, one_at_a_time):
    path = tmp_path / "rows.csv"
    with pytest.raises(ConnectionError):
        pair().sweep(
            "E[W_1]", over={"load": "0.1:0.9"}, output=path, executor=Failing(ConnectionError)
        )
    assert len(path.read_text().splitlines()) == 3


def test_interrupted_search_proves_nothing(pair, one_at_a_time):
    found = pair().optimize("phases", executor=Failing(KeyboardInterrupt))
    assert found.interrupted and not found.proved and len(found.tried.rows) == 2


def test_interrupted_command_keeps_its_rows(model_file, tmp_path, capsys, monkeypatch):
    def interrupting(task, rows=sweep._rows):
        if (2,) in task.points:
            raise KeyboardInterrupt
        return rows(task)

    monkeypatch.setattr(sweep, "_rows", interrupting)
    path = tmp_path / "rows.csv"
    command = ["sweep", model_file, "E[W_1]", "--over", "load=0.1:0.9:0.1", "--json"]
    assert main([*command, "-o", str(path)]) == 130
    out, err = capsys.readouterr()
    assert [row["point"]["load"] for row in json.loads(out)["rows"]] == [0.1, 0.2]
    assert "interrupted after 2 of 9 rows" in err
    assert len(path.read_text().splitlines()) == 3


def test_progress_goes_to_a_terminal(pair, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    bar = parallel._Bar
    monkeypatch.setattr(parallel, "_Bar", lambda **own: bar(**own | {"delay": 0, "mininterval": 0}))
    monkeypatch.setattr(sys, "stderr", Terminal())
    pair().sweep("E[W_1]", over={"load": [0.1, 0.2]})
    assert "2/2" in sys.stderr.getvalue()


def test_jobs_and_executor_exclude_each_other(pair):
    with pytest.raises(polling.PollingError, match="own workers"):
        pair().simulate(jobs=2, executor=Executor())

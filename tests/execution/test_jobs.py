import functools
import os
import socket
import sys
import threading

import dask.config
import dask.system
import pytest

import rtatlas.execution.cluster
from cluster_work import spin, square
from rtatlas import InputError, RtatlasError
from rtatlas.execution.dispatch import run_jobs


def collect(jobs, scheduler, work=square, progress=None):
    delivered = []
    run_jobs(
        work, jobs, lambda *pair: delivered.append(pair), progress=progress, scheduler=scheduler
    )
    assert sorted(index for index, _ in delivered) == list(range(len(jobs)))
    return [outcome for _, outcome in sorted(delivered)]


def held_tasks(cluster):
    return len(cluster.client.who_has())


def test_every_job_is_delivered_once_from_both_workers(cluster):
    shares, threads = [], set()

    def progress(share):
        shares.append(share)
        threads.add(threading.current_thread())

    outcomes = collect(range(200), cluster.address, progress=progress)
    assert [outcome["square"] for outcome in outcomes] == [n * n for n in range(200)]
    processes = {outcome["process"] for outcome in outcomes}
    assert len(processes) == 2
    assert os.getpid() not in processes
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert threads == {threading.current_thread()}


def test_a_callers_client_stays_open_and_holds_nothing(cluster):
    assert collect([3], cluster.client)[0]["square"] == 9
    assert collect([], cluster.client) == []
    assert cluster.client.status == "running"
    cluster.wait_until(lambda: held_tasks(cluster) == 0)


def test_workers_on_one_host_share_its_cores_unless_threads_are_given(cluster):
    for threads, expected in ((None, max(dask.system.CPU_COUNT // 2, 1)), (7, 7)):
        work = functools.partial(square, threads=threads)
        assert collect([1], cluster.client, work)[0]["threads"] == expected


def test_the_cluster_holds_few_batches_however_many_jobs_there_are(cluster):
    held = []
    collect(range(500), cluster.client, progress=lambda _: held.append(held_tasks(cluster)))
    # Four are in flight, and a released one may linger. All at once would be more than 25.
    assert 0 < max(held) <= 8


def test_an_error_in_the_work_keeps_its_type(cluster):
    with pytest.raises(InputError, match="that job is invalid"):
        collect([1, "invalid"], cluster.client)


def test_raising_from_progress_stops_the_work_on_the_worker(cluster, tmp_path):
    record = tmp_path / "record"

    def interrupt(_):
        if record.exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        collect([record], cluster.client, spin, interrupt)
    cluster.wait_until(lambda: record.read_text() in ("cancelled", "finished"))
    assert record.read_text() == "cancelled"


def test_workers_with_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(rtatlas.execution.cluster, "__version__", "0.0.0")
    with pytest.raises(RtatlasError, match=r"not 0\.0\.0\. Install the same rtatlas"):
        collect([1], cluster.client)


def test_a_job_that_kills_its_workers_does_not_stop_the_others(cluster):
    # It ends two workers in its batch, and two more alone.
    cluster.scale_to(5)
    jobs, delivered = [0, "fatal", *range(2, 100)], {}
    with pytest.raises(RtatlasError, match="1 job of 100 ended every worker"):
        run_jobs(square, jobs, delivered.__setitem__, scheduler=cluster.client)
    assert sorted(delivered) == [0, *range(2, 100)]


def test_no_workers_and_then_no_scheduler_end_the_wait(empty_cluster, monkeypatch):
    patience = {"distributed.scheduler.no-workers-timeout": "1s"}
    with dask.config.set(patience), pytest.raises(RtatlasError, match="no worker for 1 second"):
        collect([1], empty_cluster.address)
    monkeypatch.setattr(rtatlas.execution.cluster, "CONNECT_SECONDS", 1.0)
    with pytest.raises(RtatlasError, match="connection to the Dask scheduler was lost"):
        collect([1], empty_cluster.address, progress=lambda _: empty_cluster.scheduler.kill())


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(rtatlas.execution.cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f'No Dask scheduler answers at "{address}"'):
            collect([1], address)


@pytest.mark.parametrize("scheduler", ["", 8786, "ftp://127.0.0.1:1", "127.0.0.1:port"])
def test_what_is_not_an_address_is_refused(scheduler):
    with pytest.raises(InputError, match="scheduler="):
        collect([1], scheduler)


def test_without_dask_local_runs_work_and_a_scheduler_names_the_extra(monkeypatch):
    monkeypatch.delitem(sys.modules, "rtatlas.execution.cluster")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert collect([4], None)[0]["square"] == 16
    with pytest.raises(InputError, match="cluster extra"):
        collect([4], "unused")

import errno
import json
import operator
import os
import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import psutil
import pytest

from hingewatch_services.server.events.assessor import Assessor
from hingewatch_services.server.events.progress import Progress
from hingewatch_services.server.events.quake import Job, Quake
from hingewatch_services.server.store.events import Span
from hingewatch_services.workers.aside import AsidePool
from hingewatch_services.workers.dispatch import Workers
from hingewatch_services.workers.process import CutShortError, WorkLostError
from support.files import write_case
from support.mishaps import die_the_first_time, hold_until_removed
from support.processes import eventually, run, run_json, send, serve
from support.rig import InThisProcess, Rig, seconds_of
from support.servers import Dask
from support.warm import Command


@pytest.fixture(autouse=True)
def cache(tmp_path):
    return {"XDG_CACHE_HOME": str(tmp_path / "cache")}


def batch(cache, *arguments):
    return Command(["batch", *arguments, "--json"], cache)


def test_batch_is_the_same_on_dask_with_a_worker_killed(shared, cache):
    cases = shared / "data/simulated"
    local = batch(cache, cases)
    assert local.wait() == 0, local.stderr
    with Dask() as dask:
        remote = batch(cache, cases, "--scheduler", dask.address)
        eventually(lambda: "8/28 done" in remote.stderr, "a quarter of the cases")
        dask.kill_a_busy_worker()
        assert remote.wait() == 0, remote.stderr
        assert "local processes" not in remote.stderr
        assert sum(dask.finished().values()) > 14
    assert json.loads(remote.stdout) == json.loads(local.stdout)
    case = cases / "s4_duzce1999_bolu_mems"
    assert json.loads(local.stdout)[case.name] == run_json("assess", case / "building.toml", case / "records.mseed")


def test_batch_goes_on_past_a_bad_case_and_resumes(damaged, intact, cache, tmp_path):
    folder = tmp_path / "cases"
    for name, case in {"hard": damaged, "[b]mild": intact, "torn": intact}.items():
        (folder / name).mkdir(parents=True)
        _, records = write_case(folder / name, case.building, case.records)
    (folder / "notes").mkdir()
    records.write_bytes(records.read_bytes()[:-700])
    first = batch(cache, folder)
    assert (first.wait(), "3/3 done" in first.stderr, "torn: " in first.stderr) == (2, True, True)
    results = json.loads(first.stdout)
    assert {name: one.get("verdict") for name, one in results.items()} == {
        "hard": "red",
        "[b]mild": "green",
        "torn": None,
    }
    assert "Incomplete" in results["torn"]["error"]

    shutil.copy(folder / "[b]mild/records.mseed", records)
    write_case(folder / "hard", intact.building, intact.records)
    second = Command(["batch", folder], cache)
    assert (second.wait(), "1 of 3 results are from" in second.stderr) == (0, True)
    assert (second.stdout.count("green"), "[b]mild" in second.stdout) == (3, True)
    assert list((tmp_path / "cache/hingewatch").iterdir()) == []
    assert "has no subfolder" in run("batch", folder / "notes", status=2).stderr


def test_a_local_workers_death_costs_only_another_try(tmp_path):
    with Workers() as workers:
        assert workers.run(die_the_first_time, tmp_path / "died") == "done"
        with pytest.raises(WorkLostError, match="died or hung each time"):
            workers.run(os._exit, 1)
        with pytest.raises(WorkLostError, match="died or hung"):
            workers.run(time.sleep, 600, longest_s=0.05)
        assert workers.run(abs, -2) == 2


def test_what_people_ask_for_takes_no_earthquakes_worker(tmp_path):
    with Workers() as workers, ThreadPoolExecutor(8) as crowd:
        try:
            asked = [crowd.submit(workers.run_aside, hold_until_removed, tmp_path / str(n)) for n in range(8)]
            eventually(lambda: list(tmp_path.iterdir()), "the work beginning")
            assert workers.run(os.nice, 0) == min(os.nice(0) + 5, 19)
            assert not any(one.done() for one in asked)
        finally:
            workers.__exit__()
        assert all(isinstance(one.exception(), WorkLostError) for one in asked)


def test_work_aside_has_the_lowest_priority_and_bounded_time_and_memory():
    with closing(AsidePool(most_bytes=200 * 10**6)) as pool:
        with pytest.raises(CutShortError, match="more than 200 MB"):
            pool.run(bytearray, 400 * 10**6)
        assert pool.run(os.nice, 0) == 19
    with closing(AsidePool(longest_s=0.05)) as pool, pytest.raises(CutShortError, match=r"more than 0\.05 s"):
        pool.run(time.sleep, 600)


def test_workers_start_with_no_temporary_folder_and_an_earthquake_needs_none(monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("multiprocessing.forkserver.connect_to_new_process", no_room)
    with Workers() as workers:
        assert (workers.run(operator.call, os.getpid) != os.getpid(), workers.local_problem) == (True, None)
    monkeypatch.setattr("multiprocessing.util.spawnv_passfds", no_room)
    with Workers() as workers:
        assert workers.run(operator.call, os.getpid) == os.getpid()
        assert "No space left" in workers.local_problem
        with pytest.raises(WorkLostError, match="no worker process"):
            workers.run_aside(abs, 1)


def test_the_server_uses_the_cluster_and_does_without_it(damaged, tmp_path):
    building, _ = write_case(tmp_path, damaged.building, damaged.records)
    with Dask() as dask, serve(building, "--data", tmp_path / "data", "--scheduler", dask.address) as served:

        def workers():
            return {check["name"]: check["result"] for check in served.get("/api/v1/diagnosis").json()}["workers"]

        # A busy machine may make the server fall back on its own processes for a while.
        for day in range(5):
            eventually(lambda: workers() == "ok", "the cluster")
            send(damaged, served, day=day)
            served.final_events(day + 1)
            if sum(dask.finished().values()):
                break
        assert sum(dask.finished().values()) > 0
        dask.client.close()
        dask.scheduler.kill()
        for child in psutil.Process(served.pid).children():
            for worker in child.children():
                with suppress(psutil.NoSuchProcess):
                    worker.send_signal(signal.SIGKILL)
        send(damaged, served, day=day + 1)
        assert [event["verdict"] for event in served.final_events(day + 2)] == ["red"] * (day + 2)
        eventually(lambda: workers() == "warning", "the warning")


def test_work_that_is_lost_is_unknown_until_it_is_done(intact, tmp_path):
    class Failing(InThisProcess):
        failures = 2

        def run(self, work, given, **_):
            self.failures -= 1
            if self.failures >= 0:
                raise WorkLostError("its worker died")
            return work(given)

    rig = Rig(intact.building, tmp_path, Failing()).feed(seconds_of(intact.records))
    assert rig.verdicts == ["unknown"]
    for _ in range(4):
        rig.feed([])
    assert (rig.verdicts, len(rig.monitor.revisions(rig.site.history.events[0]))) == (["unknown", "green"], 2)


def test_first_verdicts_go_first_and_the_hardest_shaken_among_them():
    def job(name, peak, *, calm=True, told=False, final=False, drill=False, waited_s=1):
        progress = Progress(Span(0, 60, 0, 75), 60, peak, ground_is_calm=calm, is_dying_away=calm)
        quake = Quake(progress, 0, 0, assessed_until=60 - waited_s, told_at=progress if told else None)
        return Job(name, drill, quake, progress, final, None)

    begun, held, order = threading.Event(), threading.Event(), []
    with Assessor(lambda job: (begun.set(), held.wait(), order.append(job.building)), lambda: 1) as assessor:
        assessor.submit(job("running", 0))
        begun.wait()
        waiting = [job("drill", 9, drill=True), job("subsiding", 9, told=True), job("final", 9, told=True, final=True)]
        waiting += [job("shaking", 9, calm=False), job("passed over", 4, calm=False, waited_s=3)]
        for one in (*waiting, job("mild", 1), job("hard", 5), outdated := job("outdated", 7)):
            assessor.submit(one)
        assert (outdated.take(), assessor.waiting) == (True, 7)
        held.set()
    assert order == ["running", "hard", "mild", "passed over", "shaking", "final", "subsiding", "drill"]

"""Process mode, and `orchestrator` with `agent`, as real processes on loopback."""

import json
import signal
import time
from dataclasses import replace

import psutil
import pytest

from commands import finish, free_port, run, start, wait_for_rows, wait_until
from dcop_formats import Agent, read, write
from dgls_pydcop import solve
from problems import INSTANCES, TRIANGLE, binary_problem, optimum, rank, wild_problem

PROBLEM = replace(binary_problem(1, count=10), agents=[Agent("a1"), Agent("a2"), Agent("a3")])


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def cluster(tmp_path):
    """Starts orchestrators and agents on one free port, and ends whatever is left of them."""

    class Cluster:
        port, curve, started = free_port(), tmp_path / "curve.csv", []

        def orchestrator(self, *options, path=tmp_path / "p.yaml", **environment):
            metrics = ["-c", "cycle_change", "--run_metrics", self.curve]
            self.started.append(
                start("pydcop", "orchestrator", path, "--port", self.port, *metrics, *options, env=environment)
            )
            return self.started[-1]

        def agent(self, *options, **environment):
            self.started.append(
                start("pydcop", "agent", "-o", f"127.0.0.1:{self.port}", "-n", *options, env=environment)
            )
            return self.started[-1]

        def running(self, *options):
            processes = self.orchestrator("-p", "seed:1", *options), self.agent("a1", "a2"), self.agent("a3")
            wait_for_rows(self.curve, 30)
            return processes

    write(PROBLEM, tmp_path / "p.yaml")
    yield Cluster()
    for process in Cluster.started:
        process.kill()
        process.wait()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow(beyond=1)
def test_process_mode_gives_the_answer_of_threads(seed):
    threads, processes = (
        solve(wild_problem(seed), mode=mode, seed=seed, stop_cycle=60) for mode in ("thread", "process")
    )
    assert (processes.status, processes.assignment, processes.msg_count) == (
        "FINISHED",
        threads.assignment,
        threads.msg_count,
    )


@pytest.mark.parametrize("algo", ["dsa", "mgm", "mgm2", "maxsum", "gdba", "dba", "dpop", "gdba_anytime"])
@pytest.mark.slow
def test_every_algorithm_runs_across_processes_with_hard_constraints(algo):
    problem = replace(read(INSTANCES / "auction.xml"), objective="min")
    result = solve(problem, algo, mode="process", stop_cycle=10, timeout=60)
    assert (result.status, len(result.assignment)) == ("FINISHED", 4)
    assert algo != "dpop" or rank(problem, result.assignment) == optimum(problem)


@pytest.mark.slow
def test_two_runs_share_a_machine_with_few_interpreters_and_leave_nothing(tmp_path):
    runs = []
    for name in "ab":
        options = ["-m", "process", "-p", "stop_cycle:0", "-c", "cycle_change", "--run_metrics", tmp_path / name]
        runs.append(start("pydcop", "solve", *options, INSTANCES / "lattice.yaml"))
    for name in "ab":
        wait_for_rows(tmp_path / name, 3)
    workers = [worker for process in runs for worker in psutil.Process(process.pid).children()]
    assert 4 <= len(workers) <= 16
    assert {c.laddr.ip for worker in workers for c in worker.net_connections()} == {"127.0.0.1"}
    runs[0].terminate()
    runs[1].kill()
    finish(runs[0])
    finish(runs[1], code=-9)
    wait_until(lambda: all(map(is_gone, workers)))


@pytest.mark.slow
def test_a_killed_worker_ends_process_mode(tmp_path):
    options = ["-m", "process", "-p", "stop_cycle:0", "seed:1", "-c", "cycle_change", "--run_metrics", tmp_path / "c"]
    process = start("pydcop", "solve", *options, TRIANGLE)
    wait_for_rows(tmp_path / "c", 100)
    psutil.Process(process.pid).children()[0].kill()
    out, err = finish(process, code=1)
    assert "lost agent 'a_north'" in err
    assert json.loads(out)["cost"] == 1


def test_agents_may_start_first_and_listen_on_their_address_alone(cluster):
    token = {"DGLS_TOKEN": "shared secret é"}
    agents = [cluster.agent("a1", "a2", **token), cluster.agent("a3", "--address", "127.0.0.2", **token)]
    assert "listening on 127.0.0.2:" in agents[1].stderr.readline()
    assert [c.laddr.ip for c in psutil.Process(agents[1].pid).net_connections() if c.status == "LISTEN"] == [
        "127.0.0.2"
    ]
    result = json.loads(finish(cluster.orchestrator("-p", "seed:2", "stop_cycle:50", **token))[0])
    assert (result["status"], result["assignment"]) == ("FINISHED", solve(PROBLEM, seed=2, stop_cycle=50).assignment)
    for agent in agents:
        finish(agent)


@pytest.mark.slow
def test_a_built_in_runs_on_an_xcsp_file_until_its_time_out(cluster):
    orchestrator = cluster.orchestrator("-a", "dsa", "-t", "8", path=INSTANCES / "auction.xml")
    agent = cluster.agent("north", "east", "south")
    result = json.loads(finish(orchestrator)[0])
    assert (result["status"], len(result["assignment"])) == ("TIMEOUT", 4)
    finish(agent)


@pytest.mark.slow
def test_a_brief_outage_changes_nothing(cluster):
    orchestrator, _, paused = cluster.running("-p", "stop_cycle:1000")
    paused.send_signal(signal.SIGSTOP)
    time.sleep(3)
    assert orchestrator.poll() is None
    paused.send_signal(signal.SIGCONT)
    assert json.loads(finish(orchestrator)[0])["assignment"] == solve(PROBLEM, mode="sim", seed=1).assignment


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP, signal.SIGTERM])
@pytest.mark.slow
def test_a_lost_agent_ends_the_run_with_its_name_and_the_best_agreed_round(cluster, number):
    orchestrator, survivor, victim = cluster.running("-p", "stop_cycle:0", "--agent_timeout", "4")
    victim.send_signal(number)
    out, err = finish(orchestrator, code=1)
    result = json.loads(out)
    assert (result["status"], "agent 'a3'" in err) == ("ERROR", True)
    assert result["assignment"] == solve(PROBLEM, mode="sim", seed=1, stop_cycle=result["cycle"]).assignment
    assert "'a3'" in finish(survivor, code=1)[1]


@pytest.mark.slow
def test_agents_end_when_the_orchestrator_dies(cluster):
    orchestrator, *agents = cluster.running("-p", "stop_cycle:0", "--agent_timeout", "4")
    orchestrator.kill()
    for agent in agents:
        assert "lost the orchestrator" in finish(agent, code=1)[1]


@pytest.mark.slow
def test_ctrl_c_on_the_orchestrator_ends_everyone_cleanly(cluster):
    orchestrator, *agents = cluster.running("-p", "stop_cycle:0")
    orchestrator.send_signal(signal.SIGINT)
    assert json.loads(finish(orchestrator)[0])["status"] == "STOPPED"
    for agent in agents:
        finish(agent)


@pytest.mark.slow
def test_an_agent_with_the_wrong_token_is_turned_away(cluster):
    orchestrator = cluster.orchestrator(DGLS_TOKEN="right")
    assert "DGLS_TOKEN is not the same" in finish(cluster.agent("a1", DGLS_TOKEN="wrong"), code=1)[1]
    orchestrator.terminate()
    assert json.loads(finish(orchestrator)[0])["assignment"] == {}


@pytest.mark.slow
def test_agents_that_never_come_are_named(cluster):
    assert "'a1', 'a2', 'a3': never registered" in finish(cluster.orchestrator("-t", "0.5"), code=1)[1]


@pytest.mark.slow
def test_a_malformed_orchestrator_address_is_refused():
    assert "is not HOST or HOST:PORT" in run("pydcop", "agent", "-n", "a", "-o", "127.0.0.1:port", code=2).stderr


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP, signal.SIGTERM])
@pytest.mark.slow
def test_the_orchestrator_can_go_on_without_a_lost_agent(cluster, number):
    orchestrator, survivor, victim = cluster.running("--cycles", "0", "--agent_timeout", "4", "--on_loss", "continue")
    victim.send_signal(number)
    assert "lost agent 'a3'" in [orchestrator.stderr.readline() for _ in range(2)][1]
    victim.send_signal(signal.SIGCONT)
    wait_for_rows(cluster.curve, cluster.curve.read_text().count("\n") + 500)
    orchestrator.terminate()
    result = json.loads(finish(orchestrator)[0])
    assert (result["status"], result["lost"], result["cost"]) == ("STOPPED", ["a3"], optimum(PROBLEM)[1])
    finish(survivor)

"""`dgls split`, and `dgls peer` processes on a real mosquitto on loopback."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import suppress
from dataclasses import replace

import pytest

from commands import finish, free_port, run, start, wait_until
from dcop_formats import Agent, read, write
from dgls_pydcop import Peer, solve
from problems import INSTANCES, binary_problem
from radio import Radio

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
PAIR = """objective: min
domains: {d: {values: [0..3]}}
variables: {x: {domain: d, cost_function: 5 * abs(wish - x)}, y: {domain: d}}
external_variables: {wish: {domain: d, initial_value: 1}}
constraints: {same: {type: intention, function: "sum(abs(x - each) for each in [y])"}}
"""


class Site:
    """A broker and its peers."""

    def __init__(self, folder):
        self.folder, self.port, self.processes, self.broker = folder, free_port(), [], None
        self.url = f"mqtt://127.0.0.1:{self.port}/site/1"

    def start_broker(self, settings="allow_anonymous true"):
        as_root = "user root\n" * (os.geteuid() == 0)
        (self.folder / "broker.conf").write_text(f"{as_root}listener {self.port} 127.0.0.1\n{settings}\n")
        self.broker = subprocess.Popen([MOSQUITTO, "-c", self.folder / "broker.conf"], stderr=subprocess.DEVNULL)
        self.processes.append(self.broker)
        wait_until(self._listens)

    def _listens(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True

    def split(self, path):
        run("dgls", "split", path, "-o", self.folder / "parts")
        Peer(*next(iter(read(path).parts().items())))  # compiles once for all

    def peer(self, name, *options, **environment):
        with open(self.folder / f"{name}.out", "w") as out, open(self.folder / f"{name}.err", "w") as err:
            arguments = self.folder / "parts" / f"{name}.yaml", "--name", name, "--broker", self.url, *options
            self.processes.append(start("dgls", "peer", *arguments, stdout=out, stderr=err, env=environment))
        return self.processes[-1]

    def lines(self, name):
        return [json.loads(line) for line in (self.folder / f"{name}.out").read_text().split("\n")[:-1]]

    def said(self, name):
        return (self.folder / f"{name}.err").read_text()

    def await_line(self, name, **expected):
        wait_until(lambda: any(expected.items() <= line.items() for line in self.lines(name)[-1:]))


@pytest.fixture
def site(tmp_path):
    pytest.importorskip("paho.mqtt")
    if not MOSQUITTO:
        pytest.skip("needs mosquitto")
    yield (site := Site(tmp_path))
    for process in site.processes:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_ten_peers_give_the_engines_answer_and_go_on_when_one_is_killed(site):
    names = [f"p{number}" for number in range(10)]
    write(
        problem := replace(binary_problem(1, count=20, density=0.1), agents=[*map(Agent, names)]),
        site.folder / "p.yaml",
    )
    site.start_broker()
    site.split(site.folder / "p.yaml")
    peers = {name: site.peer(name, "--seed", 3, "--cycles", 100) for name in names}
    expected = solve(problem, mode="sim", seed=3, stop_cycle=100)
    for name in names:
        site.await_line(name, cost=expected.cost, generation=0, dropped=0)
    assert {k: v for name in names for k, v in site.lines(name)[0]["assignment"].items()} == expected.assignment
    peers.pop("p4").kill()
    wait_until(lambda: all(len(site.lines(name)) > 1 for name in peers))
    assert {agent for name in peers for agent in site.lines(name)[-1]["missing"]} == {"p4"}
    now = {k: v for name in names for k, v in site.lines(name)[-1]["assignment"].items()}
    assert problem.evaluate(now).cost <= expected.cost


def test_peers_take_up_edits_and_outlive_bad_ones_and_a_restart_of_the_broker(site, save):
    site.start_broker()
    site.split(save(PAIR))
    first, second = site.peer("a_x", "--cycles", 20, "--leave"), site.peer("a_y", "--cycles", 20)
    site.await_line("a_y", assignment={"y": 1}, cost=0, feasible=True, missing=[])
    part, other = site.folder / "parts" / "a_x.yaml", site.folder / "parts" / "a_y.yaml"
    good = part.read_text()
    part.write_text(good.replace("initial_value: 1", "initial_value: 7"))
    wait_until(lambda: "is not in domain 'd'; the last good part stays" in site.said("a_x"))
    assert site.said("a_x").startswith(f"error: {part}:")
    other.write_text(other.read_text().replace("abs(", "2 * abs("))
    wait_until(lambda: "it is owned by 'a_x', so an edit here has no effect" in site.said("a_y"))
    site.broker.kill()
    wait_until(lambda: "lost the broker" in site.said("a_x"))
    part.write_text(good.replace("initial_value: 1", "initial_value: 3"))
    site.start_broker()
    site.await_line("a_y", assignment={"y": 3}, cost=0, missing=[])
    count = len(site.lines("a_y"))
    first.terminate()
    assert first.wait(60) == 0
    wait_until(lambda: len(site.lines("a_y")) > count)
    second.terminate()
    assert (second.wait(60), site.lines("a_y")[-1]["missing"], "Traceback" in site.said("a_x")) == (0, [], False)


@pytest.mark.slow
def test_tls_and_a_password_from_the_environment(site, save):
    key, certificate, passwords = (site.folder / name for name in ("key.pem", "certificate.pem", "passwords"))
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*making.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "lamp", "open sesame"], check=True)
    site.start_broker(f"password_file {passwords}\ncertfile {certificate}\nkeyfile {key}")
    site.url = site.url.replace("mqtt://", "mqtts://lamp@")
    site.split(save(PAIR))
    assert site.peer("a_x", DGLS_MQTT_PASSWORD="open sesame").wait(60) == 1
    assert "its certificate is not trusted" in site.said("a_x")
    assert site.peer("a_x", "--cafile", certificate, DGLS_MQTT_PASSWORD="barley").wait(60) == 1
    assert "Not authorized" in site.said("a_x")
    site.peer("a_x", "--cycles", 20, "--cafile", certificate, DGLS_MQTT_PASSWORD="open sesame")
    site.peer("a_y", "--cycles", 20, DGLS_MQTT_PASSWORD="open sesame", SSL_CERT_FILE=str(certificate))
    site.await_line("a_y", assignment={"y": 1}, missing=[])


@pytest.mark.parametrize(
    ("url", "name", "code", "cause"),
    [
        ("http://127.0.0.1:{}/t", "a_x", 2, "the broker is given as mqtt://"),
        ("mqtt://127.0.0.1:{}", "a_x", 2, "the broker is given as mqtt://"),
        ("mqtt://me:secret@127.0.0.1:{}/t", "a_x", 2, "give the password in DGLS_MQTT_PASSWORD"),
        ("mqtt://127.0.0.1:{}/t", "x", 2, "yaml: agent 'x' owns nothing"),
        ("mqtt://127.0.0.1:{}/t", "a_x", 1, "Connection refused"),
    ],
)
@pytest.mark.slow(beyond=1)
def test_a_peer_that_cannot_start_says_why(save, url, name, code, cause):
    pytest.importorskip("paho.mqtt")
    options = "--name", name, "--broker", url.format(free_port()), "-t", 1
    said = finish(start("dgls", "peer", save(PAIR), *options), code)[1]
    assert (cause in said, "secret" in said) == (True, False)


@pytest.mark.parametrize("file", ["auction.xml", "tasks.yaml"])
@pytest.mark.slow(beyond=1)
def test_the_files_of_a_split_give_the_engines_answer(file, tmp_path):
    listed = run("dgls", "split", INSTANCES / file, "--agents", 3, "-o", tmp_path).stdout
    radio = Radio(dict(line.split("\t") for line in listed.splitlines()), seed=1, stop_cycle=30).settle()
    assert radio.assignment == solve(INSTANCES / file, mode="sim", seed=1, stop_cycle=30).assignment


@pytest.mark.slow
def test_any_name_of_an_agent_gets_a_file_of_its_own_in_the_folder(save, tmp_path):
    path = save(PAIR + 'agents: ["../A", "../a"]')
    run("dgls", "split", path, "-o", tmp_path / "parts")
    assert len({each.name.lower() for each in (tmp_path / "parts").iterdir()}) == 2
    assert "need a folder" in run("dgls", "split", path, "-o", path, code=2).stderr

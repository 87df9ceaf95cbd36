"""Lamps as peers on a simulated radio, while the daylight fades and one room's controller is restarted.

It draws their cost into lamps.png, beside that of the run in curve.csv if there is one.
"""

import csv
import random
from pathlib import Path

from matplotlib.figure import Figure

from dcop_formats import read
from dgls_pydcop import Peer

problem = read(Path(__file__).with_name("lamps.yaml"))
settings = {"seed": 1, "stop_cycle": 100, "timeout": 2}
peers = {name: Peer(name, part, **settings) for name, part in problem.parts().items()}


def set_daylight(value):
    peers["sensor"].update(problem.with_externals({"daylight": value}).part("sensor"))


events = {
    10: ("clouds", lambda: set_daylight(5)),
    20: ("study killed", lambda: peers.pop("study")),
    30: ("dusk", lambda: set_daylight(1)),
    40: ("study restarted", lambda: peers.update(study=Peer("study", problem.part("study"), **settings))),
    50: ("the end", lambda: None),
}
hall, radio, curve = peers["hall"], random.Random(0), []
for tick in range(5001):
    now = tick / 100
    if now in events:
        print(f"before {events[now][0]}: cost {hall.cost}, missing {sorted(hall.missing)}")
        events[now][1]()
    for peer in peers.values():
        for agent, data in peer.poll(now):
            if agent in peers and radio.random() > 0.1:  # a tenth of all messages are lost
                peers[agent].receive(data)
    curve.append((now, hall.cost))

panels = [("As peers", curve, {time: name for time, (name, _) in events.items() if time < 50})]
if Path("curve.csv").exists():
    with open("curve.csv") as file:
        rows = [(float(row["time"]), float(row["cost"])) for row in csv.DictReader(file)]
    panels.insert(0, ("On a scenario", rows, {1: "clouds", 2: "dusk"}))
figure = Figure((5 * len(panels), 3), layout="constrained")
for axes, (title, points, marks) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
    axes.step(*zip(*points), where="post")
    axes.set(title=title, xlabel="seconds", ylabel="cost", ylim=(0, 70))
    for time, name in marks.items():
        axes.axvline(time, color="grey", linestyle=":")
        axes.annotate(name, (time, 68), rotation=90, ha="right", va="top", color="dimgrey")
figure.savefig("lamps.png", dpi=90)

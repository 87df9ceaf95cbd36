"""Peers in one thread, on a seeded network that loses, repeats, delays and cuts. A failing seed repeats exactly."""

import heapq
import itertools
import random
from collections import defaultdict

from dgls_pydcop import Peer


class Radio:
    def __init__(self, parts, order=0, loss=0.0, delay=0.0, tick=0.02, **settings):
        self.rng, self.loss, self.delay, self.tick, self.settings = random.Random(order), loss, delay, tick, settings
        self.peers, self.now, self.cuts, self.log = {}, 0.0, set(), None
        self.ever_agreed = defaultdict(set)  # by variable
        self._air, self._numbers = [], itertools.count()
        self._clocks = {}  # no two agree
        for name, part in parts.items():
            self.start(name, part)

    def start(self, name, part, **settings):
        self.peers[name] = Peer(name, part, **self.settings | settings)
        self._clocks[name] = self.rng.uniform(-1000, 1000)

    def kill(self, name):
        return self.peers.pop(name)

    def cut(self, side, others):
        self.cuts |= {pair for a in side for b in others for pair in ((a, b), (b, a))}

    def step(self):
        self.now += self.tick
        while self._air and self._air[0][0] <= self.now:
            _, _, agent, data = heapq.heappop(self._air)
            if agent in self.peers:
                self.peers[agent].receive(data)
        for name, peer in self.peers.items():
            for agent, data in peer.poll(self.now + self._clocks[name]):
                if self.log is not None:
                    self.log.append((name, agent, data))
                for _ in range(1 + (self.rng.random() < self.loss / 3)):
                    if (name, agent) not in self.cuts and self.rng.random() >= self.loss:
                        delay = self.delay * self.rng.random() * (30 if self.rng.random() < 0.01 else 1)
                        heapq.heappush(self._air, (self.now + delay, next(self._numbers), agent, data))
            for variable, value in peer.assignment.items():
                self.ever_agreed[variable].add(value)

    def wait(self, seconds):
        for _ in range(round(seconds / self.tick)):
            self.step()

    def until(self, condition, seconds=2000):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, {name: (p.generation, p.settled, p.missing) for name, p in self.peers.items()}
            self.step()
        return self

    def settle(self):
        return self.until(lambda: all(peer.settled for peer in self.peers.values()))

    @property
    def assignment(self):
        return {name: value for peer in self.peers.values() for name, value in peer.assignment.items()}

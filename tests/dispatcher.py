"""A dispatcher that looks only at neighbours, and reads GraphML as another program would."""

import re
from collections import defaultdict
from fractions import Fraction
from math import inf
from xml.etree import ElementTree

CASE = re.compile(r"([LU])C\((.*)\):(-?\d+)")
# A window with no end is taken to end so long after it opens.
LATE = 50


class Graph:
    """`edges` are (source, target, weight), `waits` (task, start, delay, end), `links` by end."""

    def __init__(self, tasks, edges, links, waits=()):
        self.tasks, self.edges, self.links, self.waits = tasks, edges, links, waits

    @classmethod
    def of(cls, network, waits=()):
        names = [task.name for task in network.tasks]
        edges = [(names[c.source], names[c.target], c.bound) for c in network.constraints]
        links = {names[k.later]: (names[k.earlier], k.at_least, k.at_most) for k in network.links}
        return cls(names, edges, links, waits)

    @classmethod
    def read(cls, text):
        root, edges, waits, cases = ElementTree.fromstring(text), [], [], defaultdict(dict)
        for edge in root.iterfind(".//{*}edge"):
            source, target = edge.get("source"), edge.get("target")
            data = {each.get("key"): each.text for each in edge}
            if "Value" in data:
                edges.append((source, target, int(data["Value"])))
            if "LabeledValue" in data:
                case, end, value = CASE.fullmatch(data["LabeledValue"]).groups()
                if data["Type"] == "contingent":
                    cases[end][case] = source, int(value)
                else:
                    waits.append((source, target, -int(value), end))
        links = {end: (*each["L"], -each["U"][1]) for end, each in cases.items()}
        return cls([node.get("id") for node in root.iterfind(".//{*}node")], edges, links, waits)


def dispatch(graph, durations, random, shares):
    """The times, each one of the `shares` of the way through its window. None if it is stuck."""
    times, now = {}, 0
    while len(times) < len(graph.tasks):
        windows = {
            task: window
            for task in graph.tasks
            if task not in times
            and task not in graph.links
            and (window := _window(graph, task, times, now))
        }
        ends = [
            (times[start] + durations[end], end)
            for end, (start, _, _) in graph.links.items()
            if start in times and end not in times
        ]
        last = min((high for _, high in windows.values()), default=inf)
        steps = []
        if ready := [task for task, (low, _) in windows.items() if low <= last]:
            low = windows[task := random.choice(ready)][0]
            steps.append((low + random.choice(shares) * (min(last, low + LATE) - low), task))
        if (windows and not ready) or not (steps or ends):
            return None
        now, task = min([*steps, *ends], key=lambda each: (each[0], random.random()))
        times[task] = now
    return times


def _window(graph, task, times, now):
    """None until all that must come strictly first has come."""
    low, high = now, inf
    for source, target, weight in graph.edges:
        if source == task and target in times:
            low = max(low, times[target] - weight)
        elif source == task and weight < 0:
            return None
        if target == task and source in times:
            high = min(high, times[source] + weight)
    for waiting, start, delay, end in graph.waits:
        if waiting == task and end not in times:
            if start not in times:
                return None
            low = max(low, times[start] + delay)
    return low, high


def succeeds(graph, given, random, rounds=8):
    """Whether early, late and random runs of `graph` meet the constraints of the one `given`."""
    between = (0, 1, Fraction(1, 2), Fraction(1, 7))
    for number in range(rounds):
        durations = {
            end: low + random.choice(between) * (high - low)
            for end, (_, low, high) in given.links.items()
        }
        times = dispatch(graph, durations, random, ((0,), (1,), between, between)[number % 4])
        if times is None or any(times[b] - times[a] > weight for a, b, weight in given.edges):
            return False
        if any(times[end] - times[link[0]] != durations[end] for end, link in given.links.items()):
            return False
    return True

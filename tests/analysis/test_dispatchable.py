"""The dispatchable form: a dispatcher never fails on it, and it asks nothing that is not needed."""

import re
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product
from math import inf
from pathlib import Path
from random import Random

import pytest

from cases import BAKING, CLINIC, INSTANT, medium_stnu, scaled, seeds
from cstn_qbf import (
    InputError,
    NetworkBuilder,
    UndecidedError,
    dispatchable,
    dumps,
    generate,
    load,
    loads,
    rest,
    save,
    solve,
)
from cstn_qbf.engines.morris import search
from cstn_qbf.engines.morris.dominance import Filter
from cstn_qbf.engines.morris.rigid import Components
from cstn_qbf.reductions.normal_form import normal_form
from dispatcher import Graph, dispatch, succeeds


def is_controllable(network):
    return solve(network, semantics=INSTANT).verdict == "dc"


@cache
def knotty_stnu(seed):
    """Small numbers make zero widths and ties common. Links may be chained or share a start."""
    random, builder = Random(seed), NetworkBuilder()
    names = [f"T{number}" for number in range(random.randint(2, 8))]
    for name in random.sample(names, len(names)):
        builder.task(name)
    for end in random.sample(range(1, len(names)), random.randint(0, min(len(names) - 1, 3))):
        low = random.choice((0, 0, 1, 2))
        high = low + random.choice((0, 1, 2, 3, 5))
        builder.link(names[end], random.choice(names[:end]), at_least=low, at_most=high)
    network = builder.build()
    for _ in range(random.randint(1, 4 * len(names))):
        bound = random.choice((-3, -2, -1, 0, 0, 0, 1, 2, 3, 5, 7))
        rigid = bound if random.random() < 0.2 else None
        edit = network.edit().constraint(*random.sample(names, 2), at_least=rigid, at_most=bound)
        network = trial if is_controllable(trial := edit.build()) else network
    return network


def test_a_dispatcher_never_fails_on_the_form_and_often_does_on_the_network_as_given():
    networks = [*map(knotty_stnu, seeds(400, 6000)), *map(medium_stnu, seeds(40, 400))]
    networks.append(generate.pair(generate.project(activities=12), semantics=INSTANT)[0])
    kinds = Counter()
    for number, network in enumerate(networks):
        form, given = dispatchable(network), Graph.of(network)
        assert (form is not None) == is_controllable(network)
        if form:
            assert succeeds(Graph.read(dumps(form)), given, Random(number)), number
            kinds["fails as given"] += not succeeds(given, given, Random(number))
            starts, ends = ([link[side] for link in network.links] for side in (0, 1))
            edges = {each[:3] for each in form.network.constraints}
            kinds["zero width"] += len(form.network.links) < len(network.links)
            kinds["chain"] += bool({*starts} & {*ends})
            kinds["shared start"] += len({*starts}) < len(starts)
            kinds["rigid"] += any((b, a, -weight) in edges for a, b, weight in edges)
            kinds["wait"] += bool(form.waits)
    assert min(kinds.values()) > 40 and kinds["fails as given"] > len(networks) / 3


def projection(graph, durations):
    """The edges that hold a task back, and the others."""
    back, forth = [e for e in graph.edges if e[2] < 0], [e for e in graph.edges if e[2] >= 0]
    for end, (start, _, _) in graph.links.items():
        back.append((end, start, -durations[end]))
        forth.append((start, end, durations[end]))
    back += ((task, start, -min(delay, durations[end])) for task, start, delay, end in graph.waits)
    return back, forth


def distances(tasks, edges):
    found = {(a, b): 0 if a == b else inf for a in tasks for b in tasks}
    for source, target, weight in edges:
        found[source, target] = min(found[source, target], weight)
    for via, a, b in product(tasks, repeat=3):
        found[a, b] = min(found[a, b], found[a, via] + found[via, b])
    return found


def test_every_projection_is_dispatchable_and_no_strategy_could_break_what_is_added():
    for network in map(knotty_stnu, seeds(150, 2000)):
        form, given = dispatchable(network), Graph.of(network)
        graph = Graph.of(form.network, form.waits)
        for lengths in product(*(range(low, high + 1) for _, low, high in graph.links.values())):
            durations = dict(zip(graph.links, lengths, strict=True))
            back, forth = projection(graph, durations)
            found = distances(graph.tasks, back + forth)
            assert all(found[a, b] <= weight for a, b, weight in given.edges)
            # Morris's criterion: some shortest path goes only back in time, and then only forth.
            down, up = distances(graph.tasks, back), distances(graph.tasks, forth)
            for (a, b), distance in found.items():
                assert distance == min(down[a, via] + up[via, b] for via in graph.tasks)
        for source, target, weight in graph.edges:
            beyond = network.edit().constraint(target, source, at_least=weight + Fraction(1, 9))
            assert not is_controllable(beyond.build())
        for task, start, delay, end in graph.waits:
            sooner = network.edit().constraint(task, start, at_most=delay - Fraction(1, 9))
            assert graph.links[end][1] < delay <= graph.links[end][2]
            assert not is_controllable(sooner.build())


def test_no_way_of_executing_is_lost():
    """A further constraint is bearable in the form exactly when it is in the network."""
    verdicts = Counter()
    for seed in seeds(150, 2000):
        random, network = Random(seed), knotty_stnu(seed)
        again = loads(dumps(dispatchable(network)))
        for _ in range(8):
            ends, bound = random.sample(list(network.named.tasks), 2), random.randint(-5, 5)
            one, other = (n.edit().constraint(*ends, at_most=bound) for n in (network, again))
            verdicts[verdict := is_controllable(one.build())] += 1
            assert is_controllable(other.build()) == verdict, seed
    assert min(verdicts[True], verdicts[False]) > 200


def test_a_chain_keeps_only_its_steps():
    lines = [f"task T{i}" for i in range(30)]
    lines += (f"T{j} - T{i} in [{j - i}, {3 * (j - i)}]" for j in range(30) for i in range(j))
    kept = dispatchable(loads("\n".join(lines))).network.constraints
    assert len(kept) == 58 and all(abs(each.source - each.target) == 1 for each in kept)
    assert all(each.line for each in kept)


def test_a_deadline_does_not_send_each_search_through_the_whole_schedule(monkeypatch):
    network = generate.pair(generate.project(activities=100), semantics=INSTANT)[0]
    form, steps = normal_form(network, INSTANT), Counter()
    searches = search.Searches(form, lambda: None, False, 1 << 30)
    assert searches.solve()
    follow, kept = Filter.follow, {}
    monkeypatch.setattr(Filter, "follow", lambda *given: (steps.update([way]), follow(*given)))
    for way in ("short", "long"):
        kept[way] = sorted(searches.filtered(form, 1 << 30).kept)
        monkeypatch.setattr(Components, "add_shortcut", lambda *_: None)
    assert kept["short"] == kept["long"] and 2 * steps["short"] < steps["long"]


@pytest.mark.parametrize("factor", [Fraction(1, 3), 10**40])
def test_other_units_give_the_same_form_but_no_file(factor):
    for network in map(knotty_stnu, range(30)):
        form, other = dispatchable(network), dispatchable(scaled(network, factor))
        assert other.network == scaled(form.network, factor)
        assert other.waits == tuple(w._replace(delay=w.delay * factor) for w in form.waits)
    with pytest.raises(InputError, match="another unit of time"):
        dumps(dispatchable(scaled(loads(BAKING), factor)))


def test_bounds_beyond_128_bits_give_the_same_form():
    for network in map(knotty_stnu, range(30)):
        wide = network.edit().task("A").task("B").constraint("B", "A", at_most=10**50 + 1).build()
        form, other = dispatchable(network), dispatchable(wide)
        assert {*other.network.constraints} == {*form.network.constraints, wide.constraints[-1]}
        assert other.waits == form.waits


def test_the_file_has_the_same_ids_and_says_what_is_derived(cli, write):
    write("a.tnet", BAKING + "task Eat\nEat - Serve in [1, 9]\nEat - Start <= 40")
    outcome = cli("dispatchable a.tnet -o b.stnu --json")
    assert outcome.json["verdict"] == "dc" and outcome.json["waits"] == 1 and not outcome.err
    text = Path("b.stnu").read_text()
    assert text == cli("dispatchable a.tnet").out
    assert Graph.read(text).tasks == ["Start", "Baked", "Serve", "Eat"]
    edges = re.findall(r'source="(\w+)" target="(\w+)">(.*)</edge>', text)
    assert {(a, b, *re.findall(r">([^<]+)<", inside)) for a, b, inside in edges} == {
        ("Start", "Baked", "contingent", "LC(Baked):20"),
        ("Baked", "Start", "contingent", "UC(Baked):-35"),
        ("Serve", "Start", "derived", "UC(Baked):-30"),
        ("Baked", "Serve", "requirement", "2"),
        ("Serve", "Eat", "requirement", "9"),
        ("Eat", "Serve", "requirement", "-1"),
        ("Start", "Eat", "requirement", "40"),
    }
    assert is_controllable(load("b.stnu"))


def test_z_keeps_its_name_only_if_it_is_first_and_odd_names_stay():
    builder = NetworkBuilder().task("Z").task("A").task("<é &>")
    notes = save(dispatchable(builder.link("<é &>", "A", at_least=1, at_most=2).build()), "a.stnu")
    assert "'Z' is written as" in notes[0] and "refuses a link that ends at" in notes[1]
    network = builder.constraint("A", "Z", at_least=0).build()
    again = loads(dumps(dispatchable(network)))
    assert again.tasks == network.tasks and again.links[0][:4] == network.links[0][:4]


def test_what_has_no_form_gets_no_file(cli, write):
    write("late.tnet", BAKING + "Serve - Start <= 28")
    outcome = cli("dispatchable late.tnet -o b.stnu")
    assert outcome.code == 1 and "not dynamically controllable" in outcome.out
    assert cli("dispatchable late.tnet")[:2] == (1, "")
    write("clinic.tnet", CLINIC)
    for arguments, cause in (
        ("clinic.tnet -o b.stnu", "this one has 'positive'"),
        ("late.tnet -o b.tnet", "only GraphML can hold waits"),
        ("late.tnet -o b.stnu --semantics standard", "for instant reaction"),
        ("late.tnet --json", "standard output"),
    ):
        outcome = cli("dispatchable", arguments)
        assert outcome.code == 2 and cause in outcome.err
    assert not list(Path().glob("b.*"))


def test_it_keeps_to_its_memory():
    twins = "".join(f"task A{i}\ntask B{i}\nA{i} = H\nH >= B{i} + 1\n" for i in range(100))
    for network in generate.project(activities=3000), loads("task H\n" + twins):
        with pytest.raises(UndecidedError, match="outgrew 1 MB"):
            dispatchable(network, memory=1)


def test_no_tasks_make_an_empty_form():
    form = dispatchable(loads("# nothing"))
    assert dispatch(Graph.read(dumps(form)), {}, Random(0), (0,)) == {}


def test_z_marks_the_start_of_the_form_of_a_rest_as_it_does_of_the_rest():
    plan = loads("unit min\ntask B\ntask Z\ntask M\nclock M\nM - Z >= 0\nB - Z = 0")
    left = rest(plan, now=0, done={"M": 5})
    later = [rest(each, now=10, done={"B": 3}) for each in (left, dispatchable(left).network)]
    assert later[0].past == later[1].past and "took Z" in later[1].notes[0]


def test_the_form_of_a_rest_keeps_its_past_and_can_be_dispatched():
    at_the_origin = 0
    for seed in seeds(400, 6000):
        network, random = knotty_stnu(seed), Random(seed)
        now, ends = random.choice((0, 0, -2, 1)), network.links_by_end
        ours = [name for name in network.task_names if name not in ends]
        done = {name: now - random.choice((0, 0, 0, 1)) for name in ours if random.random() < 0.4}
        try:
            left = rest(network, now=now, done=done)
        except InputError:  # A link is overdue.
            continue
        if form := dispatchable(left):
            assert form.network.past == loads(dumps(form.network)).past == left.past, seed
            assert succeeds(Graph.read(dumps(form)), Graph.of(left), random), seed
            at_the_origin += bool(done) and left.past.start == now
    assert at_the_origin > 20

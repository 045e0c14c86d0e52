"""Times `choices` beside Z3 and OR-Tools CP-SAT, in one run. docs/benchmarks.md has the results.

    python benchmarks/decisions.py shops FILE...    # networks whose decisions order links
    python benchmarks/decisions.py dtp SECONDS FILE...
    python benchmarks/decisions.py large JOBS MACHINES COUNT

It needs `pip install z3-solver ortools`. Everything is under instant semantics.
"""

import sys
from collections import Counter
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from unittest.mock import patch

import cstn_qbf
from cstn_qbf.engines.choices import search

PEER_SECONDS = 60
# Of our own runs on shops, many of which take under a millisecond.
REPEATS = 5


class Peer:
    """Stands in for the inner loop, with the same formula. Making that is not timed."""

    def __init__(self, network):
        node = {task: (task, 0) for task in range(len(network.tasks))}
        node |= {link.later: (link.earlier, link.at_most) for link in network.links}
        self.decisions = range(1, len(network.propositions) + 1)
        self.edges = [
            (node[a][0], node[b][0], bound + node[a][1] - node[b][1], label)
            for a, b, bound, label, *_ in network.constraints
            if a != b or bound < 0
        ]
        self.nodes = sorted({end for edge in self.edges for end in edge[:2]})

    def clause_for(self, literals):
        return [-lit for lit in literals]

    def against(self, clause):
        return {-lit for lit in clause}

    def rule_out(self, literals):
        self.add(self.clause_for(literals))


class Z3(Peer):
    def __init__(self, network):
        import z3

        super().__init__(network)
        self.z3, self.solver = z3, z3.SolverFor("QF_IDL")
        self.solver.set(timeout=1000 * PEER_SECONDS)
        self.values = {each: z3.Bool(f"d{each}") for each in self.decisions}
        times = {each: z3.Int(f"t{each}") for each in self.nodes}
        for a, b, bound, label in self.edges:
            self.solver.add(z3.Or(*(self.lit(-k) for k in label), times[b] - times[a] <= bound))

    def lit(self, lit):
        return self.values[lit] if lit > 0 else self.z3.Not(self.values[-lit])

    def add(self, clause):
        self.solver.add(self.z3.Or(*map(self.lit, clause)))

    def next_choice(self):
        if (status := self.solver.check()) == self.z3.unknown:
            raise TimeoutError
        if status == self.z3.unsat:
            return None
        model = self.solver.model()
        return {k if self.z3.is_true(model[v]) else -k for k, v in self.values.items()}


class CpSat(Peer):
    def __init__(self, network):
        from ortools.sat.python import cp_model

        super().__init__(network)
        self.cp, self.model = cp_model, cp_model.CpModel()
        self.values = {each: self.model.new_bool_var("") for each in self.decisions}
        far = sum(abs(bound) for _, _, bound, _ in self.edges)
        # The first task is the start, which gives it the same bounds that we have.
        self.times = {
            k: self.model.new_int_var(-far * bool(k), far * bool(k), "") for k in self.nodes
        }
        for a, b, bound, label in self.edges:
            met = self.model.add(self.times[b] - self.times[a] <= bound)
            met.only_enforce_if(list(map(self.lit, label)))

    def lit(self, lit):
        return self.values[lit] if lit > 0 else ~self.values[-lit]

    def add(self, clause):
        self.model.add_bool_or(list(map(self.lit, clause)))

    def next_choice(self):
        solver = self.cp.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, PEER_SECONDS
        if (status := solver.solve(self.model)) == self.cp.UNKNOWN:
            raise TimeoutError
        if status == self.cp.INFEASIBLE:
            return None
        return {k if solver.value(v) else -k for k, v in self.values.items()}


def timed(work, *arguments, **options):
    started = perf_counter()
    return work(*arguments, **options), perf_counter() - started


def solved(network, **options):
    return cstn_qbf.solve(network, semantics="instant", **options)


def proven(network):
    assert cstn_qbf.verify(network, solved(network, certificate=True).certificate).valid


def with_use(network):
    """The same shop, with each group of operations that decisions keep apart as a resource."""
    tasks, constraints, links = network.named
    rivals = {end: {end} for end in links}
    ends = {link.earlier: end for end, link in links.items()}
    deciding = {name for name, task in tasks.items() if task.decides}
    is_early = any(each.later in deciding for each in constraints)
    builder = cstn_qbf.NetworkBuilder(decide_in_advance=is_early)
    for name in tasks:
        if name not in deciding:
            builder.task(name)
    for each in constraints:
        if each.when:
            one, other = (ends.get(name, name) for name in each[:2])
            rivals[one].add(other)
        elif deciding.isdisjoint(each[:2]):
            builder.constraint(**each._asdict())
    for end, link in links.items():
        builder.link(**link._asdict()).use(min(rivals[end]), link.earlier, end)
    return cstn_qbf.loads(cstn_qbf.dumps(builder.build()))


def shops(*files):
    times = {name: [] for name in ("ours", "with use", "certified", "Z3", "CP-SAT")}
    for file in files:
        network = cstn_qbf.load(file)
        verdict = solved(network).verdict
        for name, each in ("ours", network), ("with use", with_use(network)):
            runs = [timed(solved, each) for _ in range(REPEATS)]
            assert runs[0][0].verdict == verdict != "unknown", file
            times[name].append(median(seconds for _, seconds in runs))
        times["certified"].append(timed(proven, network)[1])
        for name, kind in ("Z3", Z3), ("CP-SAT", CpSat):
            with patch.object(search, "Chooser", return_value=kind(network)):
                result, seconds = timed(solved, network, engine="choices")
            assert result.verdict == verdict or seconds > PEER_SECONDS, (file, result.reason)
            times[name].append(seconds)
        print(
            Path(file).name, *(f"{name} {each[-1]:.4f}" for name, each in times.items()), flush=True
        )
    for name, each in times.items():
        ratios = [theirs / ours for theirs, ours in zip(each, times["ours"], strict=True)]
        print(
            f"{name}: mean {geometric_mean(each):.4f} s, worst {max(each):.2f} s; "
            f"{geometric_mean(ratios):.2f} times ours, "
            f"from {min(ratios):.2f} to {max(ratios):.2f}; faster on {sum(k < 1 for k in ratios)}"
        )


def dtp_by_z3(file, seconds):
    """Z3 gets the formula as text, which is far quicker than through its Python objects."""
    import z3

    def number(word):
        return f"(- {word[1:]})" if word[0] == "-" else word

    (tasks, _), *lines = (line.split() for line in Path(file).read_text().splitlines() if line)
    text = [f"(declare-const |{name}| Int)" for name, _ in lines[: int(tasks)]]
    for words in lines[int(tasks) :]:
        alternatives = []
        for start, end, low, high in zip(*(words[k::4] for k in range(2, 6)), strict=True):
            sides = ((">=", low), ("<=", high))
            bounds = (
                f"({s} (- |{end}| |{start}|) {number(k)})" for s, k in sides if "inf" not in k
            )
            alternatives.append(f"(and {' '.join(bounds)})")
        text.append(f"(assert (or {' '.join(alternatives)}))")
    # Of its default solver, its tactic for QF_IDL and this one, this is the quickest on them.
    solver = z3.SimpleSolver()
    solver.set(timeout=int(1000 * seconds))
    solver.from_string("".join(text))
    return {"sat": "dc", "unsat": "not-dc"}.get(str(solver.check()), "unknown")


def dtp(seconds, *files):
    ways = {
        "ours": lambda file: solved(cstn_qbf.load(file), timeout=float(seconds)).verdict.value,
        "Z3": lambda file: dtp_by_z3(file, float(seconds)),
    }
    times, verdicts = {name: [] for name in ways}, Counter()
    for file in files[:1] + files:  # The first warms both up.
        answers = set()
        for name, way in ways.items():
            verdict, spent = timed(way, file)
            times[name].append(spent)
            verdicts[name, verdict] += len(times[name]) > 1
            answers.add(verdict)
        assert len(answers - {"unknown"}) < 2, file
    ours, theirs = (each[1:] for each in times.values())
    for name, each in zip(ways, (ours, theirs), strict=True):
        print(f"{name}: mean {geometric_mean(each):.5f} s, worst {max(each):.3f} s")
    ratios = [b / a for a, b in zip(ours, theirs, strict=True)]
    print(f"{geometric_mean(ratios):.2f} times as fast, slower on {sum(k < 1 for k in ratios)}")
    print(dict(verdicts))


def best_deadline(network):
    """What CP-SAT finds in a minute, with one worker and its own constraint for a machine."""
    from ortools.sat.python import cp_model

    model, (_, constraints, links) = cp_model.CpModel(), network.named
    far, machines = constraints[-1].at_most, {}
    times = {name: model.new_int_var(0, far * (name != "Z"), "") for name in network.task_names}
    for resource, start, end, _ in network.expansion.uses:
        interval = model.new_interval_var(times[start], links[end].at_most, times[end], "")
        machines.setdefault(resource, []).append(interval)
    for intervals in machines.values():
        model.add_no_overlap(intervals)
    for each in constraints:
        if not each.when and each.at_least is not None:
            model.add(times[each.later] - times[each.earlier] >= each.at_least)
    model.minimize(times["End"])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, PEER_SECONDS
    solver.solve(model)
    return round(solver.objective_value)


def large(jobs, machines, count):
    runs = {105: [], 100: []}
    for seed in range(int(count)):
        network = cstn_qbf.generate.shop(jobs=int(jobs), machines=int(machines), seed=seed)
        best, deadline = best_deadline(network), network.named.constraints[-1]
        for percent, found in runs.items():
            tight = network.edit().change(deadline, at_most=best * percent // 100).build()
            found.append(timed(solved, tight, timeout=10))
    for percent, found in runs.items():
        results, times = zip(*found, strict=True)
        print(
            f"at {percent}%: {sum(each.verdict != 'unknown' for each in results)} of {count} "
            f"decided; median {median(times):.3f} s, worst {max(times):.3f} s"
        )


if __name__ == "__main__":
    {"shops": shops, "dtp": dtp, "large": large}[sys.argv[1]](*sys.argv[2:])

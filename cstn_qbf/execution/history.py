"""`rest`: what remains of a plan, given by name what has happened. See docs/dispatching.md."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import TypeVar

from cstn_qbf.formats.tnet.quoting import quote_relaxed
from cstn_qbf.model.arguments import checked, is_bool
from cstn_qbf.model.columns import not_after
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.labels import proposition_of
from cstn_qbf.model.network import (
    Constraint,
    Network,
    Task,
    dial_of,
    first_task,
    our_tasks,
    with_links,
)
from cstn_qbf.model.numbers import Number, NumberLike
from cstn_qbf.model.order import free_of_the_clock
from cstn_qbf.model.past import PRESENT, START_NAME, Past, start_name
from cstn_qbf.model.times import (
    is_clock_time,
    offset_doubts,
    span_argument,
    span_text,
    time_argument,
)
from cstn_qbf.model.words import at_line
from cstn_qbf.reductions.rest import (
    History,
    remainder,
    without_finished_uses,
    without_idle_alternatives,
)

T = TypeVar("T")


@checked
def rest(
    network: Network,
    *,
    now: NumberLike,
    done: Mapping[str, NumberLike] | None = None,
    observed: Mapping[str, bool] | None = None,
    decided: Mapping[str, bool] | None = None,
    until: Mapping[str, NumberLike] | None = None,
) -> Network:
    """What remains at the time `now`. Its `notes` name the constraints that are past meeting.

    `done` has the time of each task that has come, and `until` a running link's new latest end.
    The clock's task may be given a time that is still to come.
    """
    return rest_of(network, now, done or {}, observed, decided, until or {})


def rest_of(
    network: Network,
    now: NumberLike,
    done: Mapping[str, NumberLike],
    observed: Mapping[str, bool] | None,
    decided: Mapping[str, bool] | None,
    until: Mapping[str, NumberLike],
    midnight: Number | None = None,
) -> Network:
    """Like `rest`. The clock is due at `midnight`, if that is known and it is not `done`."""
    names, numbers, past = network.task_names, network.task_numbers, network.past
    read, given = time_reader(network, done, midnight), (now, *done.values(), *until.values())
    notes = list(dict.fromkeys(doubt for each in given for doubt in offset_doubts(each)))
    now, times = read("now", now), _numbered(done, numbers, "task", read)
    planned = dict[int, Number]()
    if past:
        times = _after(network, past, times, now)
    elif taken := [name for name in names if name == PRESENT or START_NAME.fullmatch(name)]:
        raise InputError(f"the rest needs the name {quoted(taken[0])} for a task of its own")
    if (clock := network.clock_task) is not None:
        midnight = past.known.get(clock, midnight) if past else midnight
        is_open = clock not in times and midnight is not None
        if clock not in times and (is_open or any(map(is_clock_time, given))):
            times[clock] = midnight or 0
            if past and clock not in past.known and times[clock] < past.now:
                raise InputError(
                    f"the clock {quoted(names[clock])} had not come when this rest was taken, "
                    "so clock times say nothing: give its time among what is done"
                )
        elif clock not in times and (times or now > 0):
            notes += _place_clock(network, clock, times, now)
        told_of = {*(observed or ()), *(decided or ())}
        is_open |= any(p.task == clock and p.name not in told_of for p in network.propositions)
        if clock in times and (times[clock] > now or (times[clock] == now and is_open)):
            planned[clock] = times.pop(clock)
    start, told = min(0, now, *times.values()), dial_of(network, times | planned).time
    forgotten = (past.first, past.present) if past else ()
    own = [time for task, time in times.items() if task not in forgotten]
    first = first_task(network, forgotten) if own or now > 0 else None
    if first is not None and first not in times | planned:
        # A rest that was taken before anything happened has left Z to come after its own two tasks.
        times[first] = start if first_task(network) == first else min(0, now, *own)
        notes.append(f"took Z, which comes before every task, to be at {told(times[first])}")
    values = _values(network, times, observed, decided)
    history = History(now, times, values, _numbered(until, numbers, "task", read))
    if fault := next(_faults(network, history), None):
        raise InputError(fault)
    network = _with_stand_ins(network, history)
    added = (start_name(start), start), (PRESENT, now)
    result, kept, broken = remainder(network, history, *added, forgotten, planned)
    result = with_links(result, result.links)
    for end in (names[task] for task in history.until):
        if end in network.distributions and end not in result.distributions:
            lost = network.distributions[end]
            notes.append(f"the link to {quoted(end)} has outlasted {lost}, and is now uniform")
    for each in broken:
        miss = span_text(times[each.target] - times[each.source] - each.bound, network.unit)
        notes.append(f"{_quote(network, each)} is broken by {miss}, and is left out")
    for each in _missed(network, history):
        late = quoted(names[each.target])
        notes.append(f"{_quote(network, each)} can no longer be met, for {late} is not done")
    ours = {len(kept): start, len(kept) + 1: now}
    gone_by, known = (
        {new: some[task] for new, task in enumerate(kept) if task in some} | ours
        for some in (times, times | planned)
    )
    past = Past(gone_by, len(kept), len(kept) + 1, known)
    result = without_finished_uses(result, {names[task]: time for task, time in times.items()})
    return without_idle_alternatives(result).revised(notes=tuple(notes), past=past)


def require_a_future(network: Network, past: Past) -> None:
    """Refuse a task that somebody has added to a rest, if it could get a time that has passed."""
    loose = set(not_after(network.columns, network.task_labels, past.present))
    if loose := loose - {*past.times, *network.link_ends, first_task(network), *our_tasks(network)}:
        name = quoted(network.tasks[min(loose)].name)
        raise InputError(f"{name} is not done, so add that it comes at or after {quoted(PRESENT)}")


def _place_clock(network: Network, clock: int, times: dict[int, Number], now: Number) -> list[str]:
    """Add a time for a clock that must have come, and return what to say of it."""
    name = quoted(network.tasks[clock].name)
    if free_of_the_clock(network, network.expansion.ours):
        return [
            f"no time is given for the clock {name}, so the rest may put it at any time from now: "
            "give its time, even one to come, or give clock times"
        ]
    times[clock] = min(0, now, *times.values())
    return [f"took the clock {name} to be at {span_text(times[clock], network.unit)}"]


def time_reader(
    network: Network, done: Mapping[str, object], midnight: Number | None = None
) -> Callable[[str, object], Number]:
    """Clock times count from the clock's time: as it was done, or is known to be, or else 0."""
    clock = network.clock
    if midnight is None:
        midnight = dial_of(network).midnight or 0
    if clock and clock in done and not is_clock_time(done[clock]):
        midnight = span_argument(quoted(clock), done[clock], network.unit)
    return partial(time_argument, unit=network.unit, clock=clock, midnight=midnight)


def _quote(network: Network, constraint: Constraint) -> str:
    """With no comment, since the sentence goes on."""
    return at_line(constraint.line) + quote_relaxed(network, constraint, 0)


def _missed(network: Network, history: History) -> Iterator[Constraint]:
    """The deadlines that have passed for tasks still to come."""
    now, times, *_ = history
    true = {-lit for lit in history.false_literals()}
    for each in network.constraints:
        is_due = each.source in times and times[each.source] + each.bound < now
        if is_due and each.target not in times and true.issuperset(each.label):
            yield each


def _numbered(
    given: Mapping[str, object] | None,
    numbers: Mapping[str, int],
    kind: str,
    read: Callable[[str, object], T],
) -> dict[int, T]:
    found = {}
    for name, value in (given or {}).items():
        if name not in numbers:
            hint = suggestion(str(name), numbers)
            raise InputError(f"there is no {kind} {quoted(str(name))}{hint}")
        found[numbers[name]] = read(quoted(name), value)
    return found


def _truth(name: str, value: object) -> bool:
    if not is_bool(value):
        raise InputError(f"{name} is True or False, not {value!r}")
    return bool(value)


def _after(
    network: Network, past: Past, times: dict[int, Number], now: Number
) -> dict[int, Number]:
    """With what an earlier rest knew."""
    then, told = past.now, dial_of(network).time
    if now < then:
        raise InputError(f"this is the rest at {told(then)}, so now cannot be earlier")
    for task, time in times.items():
        name = quoted(network.tasks[task].name)
        if past.known.get(task, time) != time:
            verb = "done" if task in past.times else "set"
            raise InputError(f"{name} was {verb} at {told(past.known[task])} already")
        if task not in past.times and time < then:
            raise InputError(f"{name} was not yet done at {told(then)}")
    return past.times | times


def _values(
    network: Network,
    times: Collection[int],
    observed: Mapping[str, bool] | None,
    decided: Mapping[str, bool] | None,
) -> dict[int, bool]:
    """To do a task is to make the decisions in its condition."""
    propositions, values = network.propositions, dict[int, bool]()
    for lit in (lit for task in times for lit in network.tasks[task].label):
        if propositions[proposition_of(lit)].decided:
            values[proposition_of(lit)] = lit > 0
    for given, is_decided in ((observed, False), (decided, True)):
        values |= (found := _numbered(given, network.proposition_numbers, "proposition", _truth))
        for each in map(propositions.__getitem__, found):
            if each.decided != is_decided:
                kinds = "decided, not observed" if each.decided else "observed, not decided"
                raise InputError(f"{quoted(each.name)} is {kinds}")
    return values


def _faults(network: Network, history: History) -> Iterator[str]:
    now, times, values, _ = history
    names = [quoted(task.name) for task in network.tasks]
    false, told = history.false_literals(), dial_of(network, times).time
    for task, time in times.items():
        if time > now:
            hint = "; a time on the next day is like 00:30 + 1d" * bool(network.clock)
            yield f"{names[task]} is done at {told(time)}, which is after now{hint}"
    for number, (name, task, is_decided) in enumerate(network.propositions):
        if task in times and number not in values:
            verb = "decided" if is_decided else "observed"
            yield f"{names[task]} is done, so say what it {verb}: is {quoted(name)} true?"
        if number in values and task not in times and not is_decided:
            yield f"{quoted(name)} cannot be known, for {names[task]} is not done"
    for task, (_, label) in enumerate(network.tasks):
        for lit in label:
            name, revealer, _ = network.propositions[proposition_of(lit)]
            needs = f"{names[task]} runs only if {quoted(name)} is {str(lit > 0).lower()}"
            if task in times and -lit not in false:
                yield f"{needs}, which {names[revealer]} has not shown, so it cannot be done"
    yield from _link_faults(network, history, names)


def _with_stand_ins(network: Network, history: History) -> Network:
    """For the propositions that still matter, though their tasks have been ruled out.

    Such a decision is made at the end, so a task that is free stands in for its own.
    """
    false, tasks = history.false_literals(), list(network.tasks)
    in_tasks, in_constraints = (
        {proposition_of(lit) for label in set(labels) if false.isdisjoint(label) for lit in label}
        for labels in (network.task_labels, network.columns.labels)
    )
    for number in (in_tasks | in_constraints) - history.values.keys():
        name, task, is_decided = network.propositions[number]
        if not false.isdisjoint(tasks[task].label):
            if is_decided:
                tasks[task] = Task(f"(deciding {name})")
            elif number in in_tasks:
                raise InputError(
                    f"{quoted(tasks[task].name)} will not run, so the tasks that depend on "
                    f"{quoted(name)} cannot know whether to"
                )
    return network.revised(tasks=tuple(tasks))


def _link_faults(network: Network, history: History, names: list[str]) -> Iterator[str]:
    now, times, _, until = history
    told = dial_of(network, times).time
    running = {k.later for k in network.links if k.earlier in times and k.later not in times}
    for task in until.keys() - running:
        yield f"no running link ends at {names[task]}, so it takes no new latest end"
    for start, end, low, high, _ in network.links:
        if end in times and (start not in times or times[end] < times[start]):
            hint = ": say when that was done" * (start not in times)
            yield f"{names[end]} cannot come before {names[start]}, where its link starts{hint}"
        if end in running:
            earliest, latest = max(times[start] + low, now), until.get(end, times[start] + high)
            if latest < earliest and end in until:
                first, last = told(earliest), told(latest)
                yield f"{names[end]} comes at {first} or later, so {last} cannot be its latest end"
            elif latest < earliest:
                yield (
                    f"{names[end]} was due by {told(latest)}: "
                    "say when it came, or give its new latest end with --until, or until= in Python"
                )

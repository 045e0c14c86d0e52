"""The partial scenario of the current call: what it rules out, entails and leaves to observe."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import Arena, Int, Ints
    from cstn_qbf.engines.native.literals import LiteralSets
    from cstn_qbf.engines.recursive.calls import ABSENT, Call

from cstn_qbf.reductions.packing import System


@cython.final
@cython.cclass
class Scenario:
    arena: Arena
    task_count: Int
    proposition_count: Int
    label_count: Int
    observers: Ints
    is_natures: Ints
    foresight: dict[int, tuple[int, ...]]
    labels: LiteralSets  # The tasks', and then the arcs'.
    # One set each. `live` has the literals that some possible label still waits for.
    held: LiteralSets
    refuted: LiteralSets
    live: LiteralSets

    def __init__(self, system: System) -> None:
        self.arena, self.foresight = Arena(), dict(system.foresight)
        self.task_count = tasks = len(system.labels)
        self.proposition_count = count = len(system.observers)
        self.label_count = tasks + len(system.conditions)
        self.observers = self.arena.ints_of(system.observers)
        self.is_natures = self.arena.ints_of(
            [int(task in system.foresight) for task in range(tasks)]
        )
        self.labels = LiteralSets(count, system.labels + system.conditions)
        self.held, self.refuted = LiteralSets(count, [()]), LiteralSets(count, [()])
        self.live = LiteralSets(count, [()])

    @cython.cfunc
    @cython.inline
    def toggle(self, literal: Int) -> cython.void:
        """Assume the literal, or take it back."""
        self.held.toggle(0, literal)
        self.refuted.toggle(0, -literal)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def entails_arc(self, arc: Int) -> cython.bint:
        return self.labels.is_within(self.task_count + arc, self.held.bits)

    @cython.cfunc
    def describe(self, call: Call) -> cython.void:
        """Tell a new call which tasks do not run, and what can be observed next."""
        labels, words, live = self.labels, self.labels.words, self.live.bits
        self.live.clear(0)
        for row in range(self.label_count):
            if not labels.meets(row, self.refuted.bits):
                for word in range(words):
                    live[word] |= labels.bits[row * words + word] & ~self.held.bits[word]
            elif row < self.task_count:
                call.low[row] = ABSENT
        # A proposition that no live label mentions is not worth observing.
        for proposition in range(self.proposition_count):
            if self.live.mentions(0, proposition):
                call.unobserved, observer = proposition, self.observers[proposition]
                if call.low[observer] != ABSENT and self.is_placed(observer):
                    call.observable[call.observable_count] = proposition
                    call.observable_count += 1

    @cython.cfunc
    def is_placed(self, task: Int) -> cython.bint:
        """A task of nature's has no time of its own until its label and earlier links are known."""
        if not self.is_natures[task]:
            return True
        for proposition in self.foresight[task]:
            if self.live.mentions(0, proposition):
                return False
        return self.labels.is_within(task, self.held.bits)

from collections.abc import Callable

from cstn_qbf.model.diagram import Edge
from cstn_qbf.reductions.packing import System

class Solver:
    collections: int
    def __init__(
        self,
        system: System,
        task_order: list[int],
        proposition_order: list[int],
        poll: Callable[[], None],
        memory_mb: int,
        max_steps: int,
    ) -> None: ...
    def pin(self, task: int, limit: int) -> None: ...
    def solve(self) -> bool: ...
    def make_trap_strict(self, depth_bits: int) -> None: ...
    def export(self) -> tuple[list[tuple[int, Edge, Edge]], list[Edge]]: ...

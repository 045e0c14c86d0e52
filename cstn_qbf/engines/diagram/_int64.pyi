from collections.abc import Callable

from cstn_qbf.model.clock import Clock
from cstn_qbf.model.diagram import Edge
from cstn_qbf.model.network import Network

class Solver:
    def __init__(
        self,
        network: Network,
        clock: Clock,
        task_order: list[int],
        proposition_order: list[int],
        poll: Callable[[], None],
        memory_mb: int,
        max_steps: int,
    ) -> None: ...
    def solve(self) -> bool: ...
    def make_trap_strict(self, depth_bits: int) -> None: ...
    def export(self) -> tuple[list[tuple[int, Edge, Edge]], list[Edge]]: ...

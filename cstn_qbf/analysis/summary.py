"""`info`: the sizes of a problem, its grid, and what reading it repaired."""

from cstn_qbf.model.arguments import checked
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.instance import incoherent_propositions
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import number_text
from cstn_qbf.model.semantics import STANDARD
from cstn_qbf.reductions.grid import grid_of, paper_grid


@checked
def info(problem: Network | Formula) -> dict[str, object]:
    """The object that `info --json` prints, less the file's name. Exact numbers are text."""
    if isinstance(problem, Formula):
        return {
            "kind": "formula",
            "variables": problem.variable_count,
            "universal_variables": sum(len(b.variables) for b in problem.prefix if b.universal),
            "blocks": len(problem.prefix),
            "clauses": len(problem.clauses),
            "notes": list(problem.notes),
        }
    grid = grid_of(problem, STANDARD)
    unobserved = sorted(incoherent_propositions(problem))
    ours = len(problem.expansion.ours.intersection(problem.proposition_names))
    return {
        "kind": "network",
        "tasks": len(problem.tasks) - ours,
        "labelled_tasks": sum(bool(task.label) for task in problem.tasks),
        "propositions": len(problem.propositions) - ours,
        "decided_propositions": sum(each.decided for each in problem.propositions) - ours,
        "links": len(problem.links),
        "constraints": len(problem.constraints),
        "unit": number_text(grid.unit),
        "largest_bound": number_text(max([0, *map(abs, grid.bounds), *grid.longest]) * grid.unit),
        **({"time_unit": problem.unit} if problem.unit else {}),
        **({"clock": problem.clock} if problem.clock else {}),
        "paper_grid_bits": paper_grid(problem, grid).steps.bit_length(),
        "mentioned_where_unobserved": [problem.propositions[p].name for p in unobserved],
        "notes": list(problem.notes),
    }

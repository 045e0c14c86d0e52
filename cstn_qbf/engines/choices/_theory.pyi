from cstn_qbf.engines.choices.graph import Graph as Graph
from cstn_qbf.engines.choices.theory import Theory as Theory

def guarded(theory: Theory, name: str, *arguments: object) -> object: ...

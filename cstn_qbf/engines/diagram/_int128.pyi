from cstn_qbf.engines.diagram._int64 import Solver as Solver

from cstn_qbf.engines.paths.verdict import Checker as Checker

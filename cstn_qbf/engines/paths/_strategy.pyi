from cstn_qbf.engines.paths.strategy import Builder as Builder

from cstn_qbf.engines.cycles.search import Search as Search

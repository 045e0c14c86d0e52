from cstn_qbf.engines.recursive.search import Search as Search

from cstn_qbf.engines.paths.verdict import LinkSearches as LinkSearches

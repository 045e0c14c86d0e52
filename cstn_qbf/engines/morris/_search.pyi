from cstn_qbf.engines.morris.search import Searches as Searches

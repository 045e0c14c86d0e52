from cstn_qbf.engines.table.unbounded import Table as Table

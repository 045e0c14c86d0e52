from cstn_qbf.engines.choices.check import CycleFinder as CycleFinder

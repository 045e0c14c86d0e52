# What a kernel's parts import from lists.py when they are interpreted.

from cstn_qbf.engines.native.arrays cimport Arena, Heap, Int, Ints, Weight, Weights

cdef Int NONE = -1

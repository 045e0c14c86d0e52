# So that a compiled reader calls a draft as C does.

cimport cython


@cython.final
cdef class Statements:
    cdef readonly list later, earlier, at_least, at_most, when, fixed, line, mark


@cython.final
cdef class Draft:
    cdef readonly dict tasks, links, revealers
    cdef readonly Statements statements
    cdef public list ranges
    cdef public object unit, clock
    cdef readonly bint by_position

    cpdef task(self, name, observes=*, decides=*, when=*, line=*, chance=*)
    cpdef constraint(self, later, earlier, at_least=*, at_most=*, when=*, fixed=*, line=*, mark=*)
    cpdef link(self, later, earlier, at_least, at_most, line=*, distribution=*)

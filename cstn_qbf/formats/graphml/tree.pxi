# A scan that has been found well-formed, with safe access to it. _reader.pyi describes it.

from cpython.mem cimport PyMem_Calloc
from cpython.ref cimport PyObject
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.string cimport memchr, memset

# Masks, by the number of bytes that they keep.
cdef Code[9] FIRST_BYTES
for kept in range(9):
    memset(&FIRST_BYTES[kept], 0xFF, kept)

# Where a string was made from, and its first eight bytes. The objects are borrowed from `kept`.
cdef struct Spelling:
    Span span
    Code head
    PyObject* string
    PyObject* meaning


# The number of a spelling, and more of its hash, which saves looking at most of the wrong ones.
cdef struct Slot:
    int number
    unsigned int check

cdef enum:
    # After so many full slots it takes the last of them, so no choice of names makes reading slow.
    PROBES = 8
    FORESEEN = 24
    SLOTS_IN_CACHE = 4096

cdef extern from *:
    void __builtin_prefetch(const void* address) noexcept


cdef inline Bytes small_number(Bytes at, long long* result) noexcept:
    """Steps over a minus and up to 18 digits. NULL if there is no digit."""
    cdef Bytes first = at + (at[0] == c"-")
    cdef Bytes end = first
    cdef long long value = 0
    while end - first < 18 and c"0" <= end[0] <= c"9":
        value, end = 10 * value + (end[0] - c"0"), end + 1
    result[0] = value if first == at else -value
    if end == first:
        return NULL
    return end


@cython.final
cdef class Name:
    cdef bytes letters
    cdef Code code

    def __cinit__(self, bytes letters not None):
        self.letters, self.code = letters, int.from_bytes(letters[-8:], "big")


@cython.final
@cython.no_gc
cdef class Tree(Scan):
    cdef int skipped_lines
    # A file says the same things again and again. `spellings` are in the order of their first use,
    # so those that are used together lie together. Number 0 is none. `slots` has them by hash.
    cdef Spelling* spellings
    cdef Slot* slots
    cdef int spelt, spelling_room, foreseen
    cdef size_t slot_count
    cdef list kept

    def __cinit__(self, bytes data not None, int skipped_lines):
        if len(data) + skipped_lines >= 1 << 30:
            raise MemoryError
        self.skipped_lines = skipped_lines
        self.slot_count, self.kept = len(data) // 96 + 32, []
        self.slots = <Slot*>PyMem_Calloc(self.slot_count + PROBES, sizeof(Slot))
        if self.slots == NULL:
            raise MemoryError
        is_whole = self.run(data, usual_declaration(data), skipped_lines + 1)
        deep = self.too_deep()
        if self.doubts or not is_whole:
            require_well_formed(data[:self.stop], skipped_lines, is_final=deep < 0)
        if deep >= 0:
            raise nested_too_deep(self.line(deep))
        if not is_whole:  # Expat takes NULs at the start for a sign of UTF-16.
            raise InputError("not well-formed XML in UTF-8", self.lines)

    def __dealloc__(self):
        PyMem_Free(self.spellings)
        PyMem_Free(self.slots)

    cdef inline XmlElement* at(self, int element) except NULL:
        if not 0 <= element < self.count:
            raise IndexError(element)
        return &self.elements[element]

    cdef inline bint spells_again(self, Spelling* known, Span span, Code head) noexcept:
        if known.span.length != span.length or known.head != head:
            return False
        return span.length <= 8 or not memcmp(
            self.start + span.start, self.start + known.span.start, span.length
        )

    cdef inline Code hashed(self, Span span, Code* head) noexcept:
        """By its two ends. It also gives the first eight bytes."""
        cdef Bytes first = self.start + span.start
        cdef Code tail = 0
        head[0] = 0
        if span.start + 8 <= self.stop:
            memcpy(head, first, 8)
        else:
            memcpy(head, first, span.length)
        if span.length > 8:
            memcpy(&tail, first + span.length - 8, 8)
        else:
            head[0] &= FIRST_BYTES[span.length]
        tail += head[0] * MIXER + span.length
        return (tail ^ tail >> 32) * MIXER

    cdef inline Slot* slot(self, Code hashed) noexcept:
        return &self.slots[(hashed >> 32) * self.slot_count >> 32]

    cdef void foresee(self, int attribute) noexcept:
        """Attributes are mostly asked for in order, so the slots of the next are fetched early."""
        cdef int end = min(attribute + FORESEEN, self.attribute_total)
        cdef Code head
        if not attribute <= self.foreseen <= end:
            self.foreseen = attribute
        while self.foreseen < end:
            value = self.attribute_spans[self.foreseen].value
            __builtin_prefetch(self.slot(self.hashed(value, &head)))
            self.foreseen += 1

    cdef inline Spelling* spelling(self, Span span) except NULL:
        """For a span that is not empty. It has a `string` only if that needs no more work.

        The pointer holds until the next call.
        """
        cdef Bytes first = self.start + span.start
        cdef int place, kinds = 0
        cdef Code head
        cdef Code hashed = self.hashed(span, &head)
        cdef unsigned int check = hashed >> 8
        cdef Slot* slot = self.slot(hashed)
        for place in range(PROBES):
            if slot.check == check and slot.number:
                if self.spells_again(&self.spellings[slot.number], span, head):
                    return &self.spellings[slot.number]
            if not slot.number or place == PROBES - 1:
                break
            slot += 1
        if self.spelt + 1 >= self.spelling_room:
            self.spellings = <Spelling*>enlarged(
                self.spellings, &self.spelling_room, self.slot_count, sizeof(Spelling)
            )
        self.spelt += 1
        slot.number, slot.check = self.spelt, check
        cdef Spelling* known = &self.spellings[self.spelt]
        known.span, known.head, known.string, known.meaning = span, head, NULL, NULL
        for place in range(span.length):
            kinds |= KINDS[first[place]]
        if not kinds & ESCAPED:
            string = self.decoded(span)
            # The scan has trimmed only the spaces of ASCII.
            if not (kinds & NOT_ASCII and (string[0].isspace() or string[-1].isspace())):
                self.kept.append(string)
                known.string = <PyObject*>string
        return known

    cdef inline str decoded(self, Span span):
        return PyUnicode_DecodeUTF8(<const char*>self.start + span.start, span.length, NULL)

    cdef str string(self, Span span, bint is_text):
        if span.length == 0:
            return ""
        cdef Spelling* known = self.spelling(span)
        return <str>known.string if known.string else unescaped(self.decoded(span), is_text)

    cpdef inline int line(self, int element) except -1:
        return self.at(element).line

    cpdef inline int end(self, int element) except -1:
        return self.at(element).end

    cpdef str tag(self, int element):
        return self.string(self.at(element).tag, False)

    cdef bint spells(self, Span span, Name name, bint is_tag) except -1:
        """For a name that is too long for its code to tell."""
        written = self.data[span.start : span.start + span.length].lower()
        return name.letters == (written.rpartition(b":")[2] if is_tag else written)

    cpdef inline bint is_a(self, int element, Name tag) except -1:
        cdef XmlElement* found = self.at(element)
        return found.code == tag.code and (not tag.code >> 56 or self.spells(found.tag, tag, True))

    cpdef inline int twin(self, int element) except -1:
        return self.at(element).twin

    cpdef inline str text(self, int element):
        return self.string(self.at(element).text, True) if self.at(element).text.length else ""

    cpdef inline object whole(self, int element):
        cdef Span text = self.at(element).text
        cdef Bytes first = self.start + text.start
        cdef long long value
        return value if text.length and small_number(first, &value) == first + text.length else None

    cpdef tuple single_pair(self, int element):
        cdef Span text = self.at(element).text
        cdef Bytes at = self.start + text.start
        cdef Bytes end = at + text.length - 3
        cdef long long value
        if text.length < 9 or not (opens_with(at, "{(") and opens_with(end, ") }")):
            return None
        at = small_number(at + 2, &value)
        if at == NULL or not opens_with(at, ", "):
            return None
        cdef Bytes first = at + 2
        at = first
        while at[0] >= c"A":
            at += 1
        return (value, self.string(self.span(first, end), True)) if at == end else None

    cpdef tuple single_case(self, int element):
        cdef Span text = self.at(element).text
        cdef Bytes first = self.start + text.start
        cdef long long value
        cdef bint is_lower = opens_with(first, "LC(")
        if not (is_lower or opens_with(first, "UC(")):
            return None
        cdef Bytes end = first + 3
        while KINDS[end[0]] & PLAIN_IN_NAME:
            end += 1
        if not opens_with(end, "):") or small_number(end + 2, &value) != first + text.length:
            return None
        return is_lower, self.string(self.span(first + 3, end), True), value, ""

    cpdef inline str tail(self, int element):
        return self.string(self.at(element).tail, True) if self.at(element).tail.length else ""

    cdef inline XmlAttribute* find(self, XmlElement* element, Name name) except? NULL:
        cdef XmlAttribute* each
        cdef int place
        if self.slot_count > SLOTS_IN_CACHE:
            self.foresee(element.first_attribute)
        for place in range(element.attribute_count - 1, -1, -1):
            each = &self.attribute_spans[element.first_attribute + place]
            if each.code == name.code:
                if not name.code >> 56 or self.spells(each.name, name, False):
                    return each
        return NULL

    cpdef inline str attribute(self, int element, Name name):
        cdef XmlAttribute* found = self.find(self.at(element), name)
        return None if found == NULL else self.string(found.value, False)

    cpdef inline remember(self, int element, Name name, meaning):
        cdef XmlAttribute* found = self.find(self.at(element), name)
        if found != NULL and found.value.length:
            self.kept.append(meaning)
            self.spelling(found.value).meaning = <PyObject*>meaning

    cpdef inline object recall(self, int element, Name name):
        cdef XmlAttribute* found = self.find(self.at(element), name)
        if found == NULL or found.value.length == 0:
            return None
        cdef PyObject* meaning = self.spelling(found.value).meaning
        return None if meaning == NULL else <object>meaning

    cpdef inline bint has(self, int element, Name name) except -1:
        return self.find(self.at(element), name) != NULL

    cpdef inline int attribute_count(self, int element) except -1:
        return self.at(element).attribute_count

    cpdef dict attributes(self, int element):
        cdef XmlAttribute each
        cdef int place
        found = {}
        for place in range(self.at(element).attribute_count):
            each = self.attribute_spans[self.at(element).first_attribute + place]
            found[self.string(each.name, False)] = self.string(each.value, False)
        return found

    cpdef bint may_say(self, int element, bytes letter) except -1:
        cdef int after = self.at(element).end
        if after == element + 1:
            return False
        cdef int first = self.at(element + 1).tag.start
        cdef int length = (self.stop if after == self.count else self.at(after).tag.start) - first
        return (
            memchr(self.start + first, letter[0], length) != NULL
            or memchr(self.start + first, c"&", length) != NULL
        )

    def last_line(self):
        return self.lines

    def line_of_text(self, str text, int after):
        line = self.line(after)
        rest = self.data.decode().split("\n", line - 1 - self.skipped_lines)[-1]
        return line + rest.count("\n", 0, max(rest.find(text), 0))

# One pass over XML, which leaves its elements and attributes as spans of the bytes.
#
# It reads any well-formed text, but vouches only for what files are usually made of. At anything
# else it `doubts`, and carries on: expat is then the judge, and words the fault if there is one.
#
# No loop has a bound of its own. The bytes end in a NUL, as Python's always do; every loop stops
# at a NUL, and a byte is looked at only once the one before it is known not to be one.
# Whatever takes several bytes at once checks first that they are there.

from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.string cimport memcmp, memcpy, strlen, strncmp

ctypedef const unsigned char* Bytes

cdef struct Span:
    int start, length

# The last eight bytes of a name, in lower case. For a tag, those after its prefix.
ctypedef unsigned long long Code

# Elements are numbered as they open, so its descendants are those after it and before `end`.
# `text` comes before its first child, and `tail` after its closing tag. Both are trimmed.
cdef struct XmlElement:
    Code code
    Span tag, text, tail
    int first_attribute, attribute_count, parent, end, line, twin

# Most tags have come before, byte for byte, and then share their attributes with that `twin`.
cdef struct Opening:
    Bytes bytes
    int length, element

cdef struct XmlAttribute:
    Code code
    Span name, value

cdef enum:
    STARTS_NAME = 1
    PLAIN_IN_NAME = 2
    BLANK = 4
    NOTABLE = 8
    NOT_ASCII = 16
    ESCAPED = 32
    # Comparing more names than this in pairs would not be linear.
    FEW_ATTRIBUTES = 8
    DEPTH_CHECK_BYTES = 1 << 20

cdef unsigned char[256] KINDS
cdef Code MIXER = 0x9E3779B97F4A7C15
cdef Code XMLNS = int.from_bytes(b"xmlns", "big")


cdef void mark(int kind, members):
    for byte in members:
        KINDS[byte] |= kind


mark(STARTS_NAME | PLAIN_IN_NAME, [*range(65, 91), *range(97, 123), *b"_"])
mark(STARTS_NAME, [*b":", *range(128, 256)])
mark(PLAIN_IN_NAME, b"0123456789.-")
mark(BLANK, b" \t\n")
mark(NOTABLE, [*range(32), *b"<&]\"'", *range(128, 256)])
mark(NOT_ASCII, range(128, 256))
mark(ESCAPED, b"<&\t\n")


cdef inline bint opens_with(Bytes at, const char* word) noexcept:
    return strncmp(<const char*>at, word, strlen(word)) == 0


cdef void* enlarged(void* block, int* room, int at_first, size_t size) except NULL:
    cdef int more = 2 * room[0] if room[0] else at_first
    block = PyMem_Realloc(block, more * size)
    if block == NULL:
        raise MemoryError
    prefer_huge_pages(block, more * size)
    room[0] = more
    return block


cdef class Scan:
    """The methods that step over something return where it ends, or NULL if it is malformed."""

    cdef bytes data
    cdef Bytes start
    cdef XmlElement* elements
    cdef XmlAttribute* attribute_spans
    cdef int count, room, attribute_total, attribute_room, lines, stop
    cdef bint doubts
    cdef readonly bint may_mix_namespaces
    cdef Opening[64] openings  # By the top six bits of a hash.

    def __dealloc__(self):
        PyMem_Free(self.elements)
        PyMem_Free(self.attribute_spans)

    @cython.final
    cdef bint run(self, bytes data, int offset, int line) except -1:
        """False at a fault, or where it gives up on nesting. It has then read up to `stop`."""
        self.data, self.start, self.lines, self.stop = data, data, line, len(data)
        cdef Bytes at = self.start + offset
        cdef Span outside
        cdef Span* between = &outside
        cdef int inside = -1
        cdef Py_ssize_t depth_check = DEPTH_CHECK_BYTES
        while True:
            at = self.content(at, between, inside >= 0)
            if at == NULL or at[0] == 0:
                return at == self.start + self.stop and inside < 0 < self.count
            if at[1] == c"/":
                if inside < 0:
                    return False
                at = self.closing_tag(at, self.elements[inside].tag)
            elif inside < 0 < self.count:
                return False
            else:
                if at - self.start > depth_check:
                    if self.too_deep() >= 0:
                        self.stop = at - self.start
                        return False
                    depth_check = at - self.start + DEPTH_CHECK_BYTES
                at = self.opening_tag(at, inside)
                inside = self.count - 1
                if at != NULL and at[-2] != c"/":
                    between = &self.elements[inside].text
                    continue
            if at == NULL:
                return False
            self.elements[inside].end = self.count
            between, inside = &self.elements[inside].tail, self.elements[inside].parent

    @cython.final
    cdef int too_deep(self) except -2:
        """Where the way down to the last element passes the limit, or -1."""
        way, element = [], self.count - 1
        while element >= 0:
            way.append(element)
            element = self.elements[element].parent
        return way[-1 - MAX_NESTING] if len(way) > MAX_NESTING else -1

    @cython.final
    cdef inline Span span(self, Bytes first, Bytes end) noexcept:
        cdef Span result
        result.start, result.length = first - self.start, end - first
        return result

    @cython.final
    cdef inline Bytes blanks(self, Bytes at) noexcept:
        while KINDS[at[0]] & BLANK:
            if at[0] == c"\n":
                self.lines += 1
            at += 1
        return at

    @cython.final
    cdef inline Bytes name(self, Bytes at, Code* result, bint is_tag) noexcept:
        cdef Code code = 0
        if not KINDS[at[0]] & STARTS_NAME:
            return NULL
        while True:
            while KINDS[at[0]] & PLAIN_IN_NAME:
                code = code << 8 | at[0] | 32
                at += 1
            if at[0] != c":" and at[0] < 128:
                result[0] = code
                return at
            self.doubts |= at[0] >= 128
            self.may_mix_namespaces |= is_tag and at[0] == c":"
            code = 0 if is_tag and at[0] == c":" else code << 8 | at[0]
            at += 1

    @cython.final
    cdef inline Bytes characters(self, Bytes at, unsigned char quote) noexcept:
        """Up to the quote, a tag or a NUL."""
        while True:
            while not KINDS[at[0]] & NOTABLE:
                at += 1
            if at[0] == c"<" or at[0] == quote or at[0] == 0:
                return at
            at = self.notice(at)

    @cython.final
    cdef Bytes notice(self, Bytes at) noexcept:
        """Steps over one character."""
        if 0xC2 <= at[0] <= 0xDF and at[1] >> 6 == 2:
            return at + 2
        # Other longer ones may be surrogates, or no characters of XML's.
        if 0xE1 <= at[0] <= 0xEC and at[1] >> 6 == 2 and at[2] >> 6 == 2:
            return at + 3
        if at[0] == c"\n":
            self.lines += 1
        elif at[0] == c"&":
            self.doubts |= not (
                opens_with(at, "&lt;") or opens_with(at, "&gt;") or opens_with(at, "&amp;")
                or opens_with(at, "&quot;") or opens_with(at, "&apos;")
            )
        elif at[0] == c"]":
            self.doubts |= opens_with(at, "]]>")
        else:
            self.doubts |= not 32 <= at[0] < 128 and at[0] != c"\t"
        return at + 1

    @cython.final
    cdef inline Bytes content(self, Bytes at, Span* trimmed, bint is_inside) noexcept:
        """Up to the next tag or NUL."""
        cdef Bytes first = self.blanks(at)
        cdef Bytes last = first
        if first[0] == c"<" and first[1] != c"!" and first[1] != c"?":
            trimmed[0] = self.span(first, first)
            return first
        while True:
            at = self.characters(last, 0)
            self.doubts |= at != last and not is_inside
            if at[0] == 0 or (at[1] != c"!" and at[1] != c"?"):
                break
            at = self.aside(at)
            if at == NULL:
                return NULL
            last = self.blanks(at)
        last = at
        while last > first and KINDS[last[-1]] & BLANK:
            last -= 1
        trimmed[0] = self.span(first, last)
        return at

    @cython.final
    cdef Bytes aside(self, Bytes at) noexcept:
        """A comment, a processing instruction, a CDATA section or a DOCTYPE."""
        cdef Bytes end
        cdef Code code
        if opens_with(at, "<!--"):
            at = self.through(at + 4, "--")
            return at + 1 if at != NULL and at[0] == c">" else NULL
        if at[1] == c"?":
            end = self.name(at + 2, &code, False)
            if end == NULL or not (KINDS[end[0]] & BLANK or opens_with(end, "?>")):
                return NULL
            self.doubts |= code == 0x786D6C  # "xml" is reserved.
            return self.through(end, "?>")
        self.doubts = True
        if opens_with(at, "<![CDATA["):
            return self.through(at + 9, "]]>")
        return self.through(at + 2, ">")

    @cython.final
    cdef Bytes through(self, Bytes at, const char* closing) noexcept:
        while at[0] != closing[0] or not opens_with(at, closing):
            if at[0] == 0:
                return NULL
            if KINDS[at[0]] & NOTABLE:
                at = self.notice(at)
            else:
                at += 1
        return at + strlen(closing)

    @cython.final
    cdef inline Bytes closing_tag(self, Bytes at, Span tag) noexcept:
        cdef int place
        for place in range(tag.length):
            if at[2 + place] != self.start[tag.start + place]:
                return NULL
        at = self.blanks(at + 2 + tag.length)
        return at + 1 if at[0] == c">" else NULL

    @cython.final
    cdef inline Bytes opening_tag(self, Bytes at, int parent) except? NULL:
        if self.count == self.room:
            self.elements = <XmlElement*>enlarged(
                self.elements, &self.room, self.stop // 32 + 1, sizeof(XmlElement)
            )
        cdef XmlElement* element = &self.elements[self.count]
        cdef int left = self.stop - (at - self.start), line = self.lines
        cdef Code middle = 0
        if left >= 16:
            memcpy(&middle, at + 8, 8)
        cdef Opening* last = &self.openings[middle * MIXER >> 58]
        cdef Bytes end
        if 0 < last.length <= left and not memcmp(at, last.bytes, last.length):
            element[0], end = self.elements[last.element], at + last.length
            element.twin, element.tag.start = last.element, at + 1 - self.start
        else:
            end = self.new_opening(at, element)
            if end == NULL:
                return NULL
        element.line, element.parent, element.end = line, parent, self.count + 1
        element.text = element.tail = self.span(at, at)
        last.bytes, last.element = at, self.count
        last.length = end - at if self.lines == line else 0
        self.count += 1
        return end

    @cython.final
    cdef inline Bytes new_opening(self, Bytes at, XmlElement* element) except? NULL:
        cdef Bytes end = self.name(at + 1, &element.code, True)
        if end == NULL:
            return NULL
        element.tag, element.twin = self.span(at + 1, end), 0
        element.first_attribute = self.attribute_total
        at = self.blanks(end)
        while at[0] != c">" and not (at[0] == c"/" and at[1] == c">"):
            if at == end:
                return NULL
            end = self.next_attribute(at, element.first_attribute)
            if end == NULL:
                return NULL
            at = self.blanks(end)
        element.attribute_count = self.attribute_total - element.first_attribute
        return at + 1 + (at[0] == c"/")

    @cython.final
    cdef inline Bytes next_attribute(self, Bytes at, int first) except? NULL:
        """`first` is the first attribute of its tag."""
        cdef XmlAttribute made
        cdef int count = self.attribute_total, place
        cdef Bytes end = self.name(at, &made.code, False)
        if end == NULL:
            return NULL
        made.name = self.span(at, end)
        self.may_mix_namespaces |= made.code == XMLNS and self.count > 0
        for place in range(first, count):
            if self.attribute_spans[place].code == made.code or place - first == FEW_ATTRIBUTES:
                self.doubts = True
                break
        at = self.blanks(end)
        if at[0] != c"=":
            return NULL
        at = self.blanks(at + 1)
        if at[0] != c'"' and at[0] != c"'":
            return NULL
        end = self.characters(at + 1, at[0])
        if end[0] != at[0]:
            return NULL
        made.value = self.span(at + 1, end)
        if count == self.attribute_room:
            self.attribute_spans = <XmlAttribute*>enlarged(
                self.attribute_spans, &self.attribute_room, self.stop // 32 + 1, sizeof(made)
            )
        self.attribute_spans[count] = made
        self.attribute_total += 1
        return end + 1

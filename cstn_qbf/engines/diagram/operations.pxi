# Arithmetic on diagrams. Results are cached by node, with only the difference of the two
# weights in the key. `gap` and `exposure` cache bounds, which serve for any weights. That makes
# them cheap tests that spare the other operations from visiting what would not change.

cdef enum:
    # Those that take a level add it times 16.
    GAP = 1
    KEEP = 2
    DROP = 3
    RAISE = 4
    LOWER = 5
    ABOVE = 6
    FLIP = 7
    EXPOSURE = 8
    REACT = 9
    SCALE = 10


cdef weight_t gap(Store* store, uint32_t a, uint32_t b, weight_t room) noexcept:
    """The most that b exceeds a by, where both have a value, as far as `room` needs it known.

    A result above `room` is a lower bound, and any other an upper bound; -HUGE is for nowhere.
    """
    if a == ABSENT or b == ABSENT:
        return -HUGE
    if a == b or b == ZERO:
        return 0
    cdef Bounds known
    known.least, known.most = -HUGE, store.nodes[b].largest
    if a == ZERO or known.most <= room:
        return known.most
    if store.nodes[a].domain == store.nodes[b].domain:
        known.least = max(known.most - store.nodes[a].largest, 0)
    if known.least > room or recall_bounds(store, GAP, a, b, room, &known):
        return known.least if known.least > room else known.most
    cdef Edge[2] x, y
    cdef weight_t best = -HUGE, offset
    split(store, a, b, x, y)
    # The side where b gains more is the likelier to end the search.
    cdef int turn, side = y[1].weight - x[1].weight > y[0].weight - x[0].weight
    for turn in range(2):
        offset = y[side].weight - x[side].weight
        best = max(best, plus(gap(store, x[side].node, y[side].node, room - offset), offset))
        if best > room:
            break
        side = 1 - side
    return remember_bound(store, GAP, a, b, room, known, best)


cdef inline weight_t plus(weight_t bound, weight_t offset) noexcept:
    return bound if bound == HUGE or bound == -HUGE else bound + offset


cdef inline bint never_above(Store* store, Edge a, Edge b) noexcept:
    """Whether a <= b wherever both have a value."""
    cdef weight_t room = b.weight - a.weight
    return gap(store, b.node, a.node, room) <= room


cdef Edge select(Store* store, uint32_t operation, Edge a, uint32_t region) noexcept:
    """KEEP: a where `region` has a value. DROP: a where it has none."""
    region = store.nodes[region].domain
    if a.node == ABSENT or region == ABSENT:
        return edge(0, ABSENT) if operation == KEEP else a
    if region == ZERO or region == store.nodes[a.node].domain:
        return a if operation == KEEP else edge(0, ABSENT)
    cdef Edge result
    cdef Edge[2] x, y
    cdef int level
    if not recall(store, operation, a.node, region, 0, &result):
        level = split(store, a.node, region, x, y)
        x[0] = select(store, operation, x[0], y[0].node)
        x[1] = select(store, operation, x[1], y[1].node)
        result = remember(store, operation, a.node, region, 0, make(store, level, x[0], x[1]))
    return shifted(result, a.weight)


cdef inline bint covers(Store* store, uint32_t a, uint32_t b) noexcept:
    """Whether a has a value wherever b has."""
    return select(store, DROP, edge(0, store.nodes[b].domain), a).node == ABSENT


cdef Edge raised(Store* store, Edge a, Edge b) noexcept:
    """a, lifted to b where both have a value."""
    if a.node == ABSENT or b.node == ABSENT or never_above(store, b, a):
        return a
    if covers(store, b.node, a.node) and never_above(store, a, b):
        return select(store, KEEP, b, a.node)
    cdef weight_t offset = b.weight - a.weight
    cdef Edge result
    cdef Edge[2] x, y
    cdef int level
    if not recall(store, RAISE, a.node, b.node, offset, &result):
        level = split(store, a.node, b.node, x, y)
        x[0] = raised(store, x[0], shifted(y[0], offset))
        x[1] = raised(store, x[1], shifted(y[1], offset))
        result = remember(store, RAISE, a.node, b.node, offset, make(store, level, x[0], x[1]))
    return shifted(result, a.weight)


cdef Edge lower(Store* store, Edge a, Edge b) noexcept:
    """The smaller of the two, where no value counts as infinity."""
    if b.node == ABSENT or covers(store, a.node, b.node) and never_above(store, a, b):
        return a
    if a.node == ABSENT or covers(store, b.node, a.node) and never_above(store, b, a):
        return b
    cdef weight_t offset = b.weight - a.weight
    cdef Edge result
    cdef Edge[2] x, y
    cdef int level
    if not recall(store, LOWER, a.node, b.node, offset, &result):
        level = split(store, a.node, b.node, x, y)
        x[0] = lower(store, x[0], shifted(y[0], offset))
        x[1] = lower(store, x[1], shifted(y[1], offset))
        result = remember(store, LOWER, a.node, b.node, offset, make(store, level, x[0], x[1]))
    return shifted(result, a.weight)


cdef Edge above(Store* store, Edge a, Edge b) noexcept:
    """The set where both have a value and a > b."""
    if a.node == ABSENT or b.node == ABSENT or never_above(store, a, b):
        return edge(0, ABSENT)
    if never_above(store, shifted(b, 1), a):
        return select(store, KEEP, edge(0, store.nodes[a.node].domain), b.node)
    cdef weight_t offset = b.weight - a.weight
    cdef Edge result
    cdef Edge[2] x, y
    cdef int level
    if not recall(store, ABOVE, a.node, b.node, offset, &result):
        level = split(store, a.node, b.node, x, y)
        x[0] = above(store, x[0], shifted(y[0], offset))
        x[1] = above(store, x[1], shifted(y[1], offset))
        result = remember(store, ABOVE, a.node, b.node, offset, make(store, level, x[0], x[1]))
    return result


cdef inline bint may_test(Store* store, uint32_t node, int level) noexcept:
    return store.nodes[node].level <= level and store.nodes[node].support >> (level & 63) & 1


cdef Edge flipped(Store* store, Edge a, int level) noexcept:
    """a, read in the scenario with `level` the other way."""
    if not may_test(store, a.node, level):
        return a
    cdef uint32_t operation = FLIP + 16 * level
    cdef int top = store.nodes[a.node].level
    cdef Edge result
    cdef Edge[2] x
    if not recall(store, operation, a.node, 0, 0, &result):
        branches(store, a.node, top, x)
        if top == level:
            x[0], x[1] = x[1], x[0]
        else:
            x[0] = flipped(store, x[0], level)
            x[1] = flipped(store, x[1], level)
        result = remember(store, operation, a.node, 0, 0, make(store, top, x[0], x[1]))
    return shifted(result, a.weight)


cdef weight_t exposure(
    Store* store, uint32_t a, uint32_t observer, int level, weight_t room
) noexcept:
    """Like `gap`, over a region that includes all where flipping `level` would make a later.

    HUGE if the observer may have no value there.
    """
    if not may_test(store, a, level):
        return -HUGE
    if store.nodes[observer].largest <= room and store.nodes[observer].domain == ZERO:
        return store.nodes[observer].largest
    cdef uint32_t operation = EXPOSURE + 16 * level
    cdef Bounds known
    known.least, known.most = -HUGE, HUGE
    if recall_bounds(store, operation, a, observer, room, &known):
        return known.least if known.least > room else known.most
    cdef Edge[2] x, y
    cdef weight_t best = -HUGE, below, offset
    cdef int side
    cdef bint here = split(store, a, observer, x, y) == level
    for side in range(2):
        offset = y[side].weight - x[side].weight
        if not here:
            below = exposure(store, x[side].node, y[side].node, level, room - offset)
        else:
            below = HUGE
            if covers(store, y[side].node, x[side].node):
                below = gap(store, x[side].node, y[side].node, room - offset)
            if below > room - offset and is_latest(store, x[side], x[1 - side]):
                below = -HUGE
        best = max(best, plus(below, offset))
        if best > room:
            break
    return remember_bound(store, operation, a, observer, room, known, best)


cdef inline bint is_latest(Store* store, Edge side, Edge other) noexcept:
    return covers(store, other.node, side.node) and never_above(store, other, side)


cdef Edge reacted(Store* store, Edge a, Edge ready, int level) noexcept:
    """a, lifted to the smaller of `ready` and itself with `level` flipped."""
    cdef weight_t offset = 0 if ready.node == ABSENT else ready.weight - a.weight
    if exposure(store, a.node, ready.node, level, -offset) <= -offset:
        return a
    cdef uint32_t operation = REACT + 16 * level
    cdef Edge result, low, high
    cdef Edge[2] x, y
    cdef int top
    if not recall(store, operation, a.node, ready.node, offset, &result):
        top = split(store, a.node, ready.node, x, y)
        y[0], y[1] = shifted(y[0], offset), shifted(y[1], offset)
        if top == level:
            low = side_reacted(store, x[0], x[1], y[0])
            high = side_reacted(store, x[1], x[0], y[1])
        else:
            low = reacted(store, x[0], y[0], level)
            high = reacted(store, x[1], y[1], level)
        result = remember(store, operation, a.node, ready.node, offset, make(store, top, low, high))
    return shifted(result, a.weight)


cdef inline Edge side_reacted(Store* store, Edge side, Edge other, Edge ready) noexcept:
    if is_latest(store, side, other):
        return side
    return raised(store, side, lower(store, other, ready))


cdef Edge scaled(Store* store, Edge a, int bits) noexcept:
    """a times 2**bits. The caller sees to it that this stays under LIMIT."""
    cdef weight_t factor = (<weight_t>1) << bits
    cdef int top = store.nodes[a.node].level
    cdef Edge result = edge(0, a.node)
    cdef Edge[2] x
    if store.nodes[a.node].largest and not recall(store, SCALE, a.node, bits, 0, &result):
        branches(store, a.node, top, x)
        x[0] = scaled(store, x[0], bits)
        x[1] = scaled(store, x[1], bits)
        result = remember(store, SCALE, a.node, bits, 0, make(store, top, x[0], x[1]))
    return shifted(result, a.weight * factor)

# Nodes, their sharing, the cache of results, and garbage collection.
#
# A function is an Edge: its value is the sum of the weights down to ZERO, and a path to ABSENT
# has none. A node's least value is 0. A set is a function that is 0 wherever it has a value.
#
# Recursive operations raise nothing, for speed. A failure sets `Store.failure`, after which
# they return rubbish at once; the solver looks at the flag before it uses a result.

from cpython.ref cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport realloc
from libc.string cimport memset

include "../allocation.pxi"

cdef enum:
    ZERO = 0
    ABSENT = 1
    BOUNDS = 0x7FFFFFFF
    BOTTOM = 1 << 30  # the level of both leaves
    POLL_STEPS = 1 << 10
    FIRST_CAPACITY = 1 << 9
    MAX_CACHE = 1 << 22

cdef enum Failure:
    NO_FAILURE, OUT_OF_MEMORY, TOO_WIDE, OUT_OF_STEPS, INTERRUPTED

# Every node's range, root's value and rule's weight is under LIMIT, so sums of a few cannot wrap.
cdef weight_t LIMIT = (<weight_t>1) << (WEIGHT_BITS - 7)
cdef weight_t HUGE = (<weight_t>1) << (WEIGHT_BITS - 2)


cdef struct Edge:
    weight_t weight
    uint32_t node


cdef struct Node:
    weight_t tilt     # the true edge's weight less the false edge's; the smaller one is 0
    weight_t largest
    uint64_t support  # bit (level mod 64) of every level that is tested
    int32_t level
    uint32_t low
    uint32_t high
    uint32_t domain   # the set where it has a value


cdef struct Bounds:
    weight_t least
    weight_t most


cdef struct Memo:
    # Bounds are kept as `offset` and `weight`, with `node` BOUNDS; the offset is then no key.
    weight_t offset
    weight_t weight
    uint32_t operation
    uint32_t first
    uint32_t second
    uint32_t node


cdef struct Store:
    Node* nodes
    uint32_t* slots  # open addressing, twice the capacity; 0 is free
    Memo* cache
    size_t count
    size_t capacity
    size_t cache_size
    size_t max_capacity
    size_t max_cache_size
    int64_t steps
    int64_t max_steps
    int64_t grow_at
    Failure failure
    PyObject* poll
    PyObject* errors  # a list, which keeps what `poll` raised


cdef inline Edge edge(weight_t weight, uint32_t node) noexcept:
    cdef Edge result
    result.weight = 0 if node == ABSENT else weight
    result.node = node
    return result


cdef inline Edge shifted(Edge function, weight_t amount) noexcept:
    return edge(function.weight + amount, function.node)


cdef inline bint same(Edge first, Edge second) noexcept:
    return first.node == second.node and first.weight == second.weight


cdef inline uint64_t mix(uint64_t a, uint64_t b, uint64_t c, weight_t weight) noexcept:
    cdef uint64_t folded = <uint64_t>weight + 31 * <uint64_t>(weight >> (WEIGHT_BITS // 2))
    cdef uint64_t hashed = ((a << 32 | b) + c * 0x9E3779B97F4A7C15ULL) * 0xD6E8FEB86659FD93ULL
    hashed = (hashed ^ hashed >> 32 ^ folded) * 0xBF58476D1CE4E5B9ULL
    return hashed >> 32


cdef inline uint32_t* slot_of(Store* store, Node* node) noexcept:
    """The slot that holds an equal node, or the free one where it belongs."""
    cdef size_t mask = 2 * store.capacity - 1
    cdef size_t index = mix(node.low, node.high, node.level, node.tilt) & mask
    cdef Node* other
    while store.slots[index]:
        other = store.nodes + store.slots[index]
        if (other.low == node.low and other.high == node.high and other.level == node.level
                and other.tilt == node.tilt):
            break
        index = (index + 1) & mask
    return store.slots + index


cdef void index_nodes(Store* store) noexcept:
    cdef size_t number
    for number in range(2, store.count):
        slot_of(store, store.nodes + number)[0] = number


cdef void resize(Store* store, size_t capacity) noexcept:
    cdef Node* nodes = NULL
    capacity = min(capacity, store.max_capacity)
    if capacity > store.capacity:
        nodes = <Node*>realloc(store.nodes, capacity * sizeof(Node))
    if nodes != NULL:
        store.nodes, store.capacity = nodes, capacity
        prefer_huge_pages(nodes, capacity * sizeof(Node))
        free(store.slots)
        store.slots = <uint32_t*>dense_block(2 * capacity, sizeof(uint32_t))
    if nodes == NULL or store.slots == NULL:
        store.failure = OUT_OF_MEMORY
    else:
        index_nodes(store)


cdef inline Memo* memo_of(
    Store* store, uint32_t operation, uint32_t first, uint32_t second, weight_t offset
) noexcept:
    return store.cache + (mix(first, second, operation, offset) & (store.cache_size - 1))


cdef void grow_cache(Store* store, size_t size) noexcept:
    """The cache follows the work done, not the nodes: most results are numbers. It may stay."""
    cdef Memo* old = store.cache
    cdef Memo* larger = NULL
    cdef Memo* memo
    cdef weight_t offset
    cdef size_t index, old_size = store.cache_size
    store.grow_at = store.steps + size
    if size <= store.max_cache_size:
        larger = <Memo*>dense_block(size, sizeof(Memo))
    if larger != NULL:
        store.cache, store.cache_size = larger, size
        for index in range(old_size):
            memo = old + index
            if memo.operation:
                offset = 0 if memo.node == BOUNDS else memo.offset
                memo_of(store, memo.operation, memo.first, memo.second, offset)[0] = memo[0]
        free(old)


cdef void open_store(Store* store, size_t max_bytes) noexcept:
    cdef int leaf
    store.max_cache_size = min(max_bytes // 8 // sizeof(Memo), <size_t>MAX_CACHE)
    max_bytes -= store.max_cache_size * sizeof(Memo)
    store.max_capacity = 1 << 30
    # Besides itself, a node has two slots, and a mark during a collection.
    while store.max_capacity * (sizeof(Node) + 12) > max_bytes:
        store.max_capacity //= 2
    resize(store, FIRST_CAPACITY)
    grow_cache(store, 2 * FIRST_CAPACITY)
    if store.failure or store.cache == NULL:
        store.failure = OUT_OF_MEMORY
        return
    memset(store.nodes, 0, 2 * sizeof(Node))
    for leaf in range(2):
        store.nodes[leaf].level = BOTTOM
        store.nodes[leaf].domain = leaf
    store.count = 2


cdef void close_store(Store* store) noexcept:
    free(store.nodes)
    free(store.slots)
    free(store.cache)


cdef Edge make(Store* store, int level, Edge low, Edge high) noexcept:
    """The function that is `low` where `level` is false and `high` where it is true."""
    if same(low, high) or store.failure:
        return low
    cdef Node node
    cdef weight_t least
    node.level, node.low, node.high = level, low.node, high.node
    if low.node == ABSENT or high.node == ABSENT:
        least, node.tilt = low.weight + high.weight, 0
    else:
        least, node.tilt = min(low.weight, high.weight), high.weight - low.weight
    cdef uint32_t number = slot_of(store, &node)[0]
    if number:
        return edge(least, number)
    cdef Node* below = store.nodes + low.node
    cdef Node* above = store.nodes + high.node
    node.largest = max(below.largest + max(-node.tilt, 0), above.largest + max(node.tilt, 0))
    node.support = below.support | above.support | 1ULL << (level & 63)
    if node.largest >= LIMIT:
        store.failure = TOO_WIDE
    if node.largest:
        node.domain = make(store, level, edge(0, below.domain), edge(0, above.domain)).node
    else:
        node.domain = store.count
    if store.count == store.capacity and not store.failure:
        resize(store, store.capacity * (4 if store.capacity < 1 << 17 else 2))
    if store.failure:
        return low
    number = store.count
    store.count += 1
    store.nodes[number] = node
    slot_of(store, &node)[0] = number
    return edge(least, number)


cdef inline void branches(Store* store, uint32_t number, int level, Edge* sides) noexcept:
    cdef Node* node = store.nodes + number
    if node.level == level:
        sides[0].weight, sides[0].node = max(-node.tilt, 0), node.low
        sides[1].weight, sides[1].node = max(node.tilt, 0), node.high
    else:
        sides[0].weight, sides[0].node = 0, number
        sides[1] = sides[0]


cdef inline int split(Store* store, uint32_t first, uint32_t second, Edge* a, Edge* b) noexcept:
    """Branch two nodes on the higher of their levels, and return that level."""
    cdef int level = min(store.nodes[first].level, store.nodes[second].level)
    branches(store, first, level, a)
    branches(store, second, level, b)
    return level


cdef void poll_store(Store* store) noexcept:
    if store.steps > store.max_steps:
        store.failure = OUT_OF_STEPS
    try:
        (<object>store.poll)()
    except BaseException as error:
        (<list>store.errors).append(error)
        store.failure = INTERRUPTED


cdef inline bint count_step(Store* store) noexcept:
    """True after a failure."""
    store.steps += 1
    if store.steps % POLL_STEPS == 0 and not store.failure:
        poll_store(store)
    if store.steps >= store.grow_at:
        grow_cache(store, 2 * store.cache_size)
    return store.failure != NO_FAILURE


cdef inline bint recall(
    Store* store, uint32_t operation, uint32_t first, uint32_t second, weight_t offset, Edge* result
) noexcept:
    """True if the result is known, or no longer matters."""
    cdef Memo* memo = memo_of(store, operation, first, second, offset)
    if (memo.first == first and memo.second == second and memo.operation == operation
            and memo.offset == offset):
        result.weight, result.node = memo.weight, memo.node
        return True
    result.weight, result.node = 0, ABSENT
    return count_step(store)


cdef inline bint recall_bounds(
    Store* store, uint32_t operation, uint32_t first, uint32_t second, weight_t room, Bounds* known
) noexcept:
    """Tighten `known`. True if it now lies on one side of `room`, or no longer matters."""
    cdef Memo* memo = memo_of(store, operation, first, second, 0)
    if memo.first == first and memo.second == second and memo.operation == operation:
        known.least, known.most = memo.offset, memo.weight
        if known.least > room or known.most <= room:
            return True
    return count_step(store)


cdef inline weight_t remember_bound(
    Store* store, uint32_t operation, uint32_t first, uint32_t second, weight_t room,
    Bounds known, weight_t found,
) noexcept:
    cdef Memo* memo = memo_of(store, operation, first, second, 0)
    memo.operation, memo.first, memo.second, memo.node = operation, first, second, BOUNDS
    memo.offset = found if found > room else known.least
    memo.weight = known.most if found > room else found
    return found


cdef inline Edge remember(
    Store* store, uint32_t operation, uint32_t first, uint32_t second, weight_t offset, Edge result
) noexcept:
    cdef Memo* memo = memo_of(store, operation, first, second, offset)
    memo.operation, memo.first, memo.second, memo.offset = operation, first, second, offset
    memo.weight, memo.node = result.weight, result.node
    return result


cdef void compact(Store* store, uint32_t* numbers) noexcept:
    """Keep what the nodes marked in `numbers` need, and leave their new numbers there.

    One pass each way is enough, because a node comes after its children and its domain.
    """
    cdef size_t number, kept = 2
    cdef Node* node
    for number in range(store.count - 1, 1, -1):
        if numbers[number]:
            node = store.nodes + number
            numbers[node.low] = numbers[node.high] = numbers[node.domain] = 1
    numbers[<int>ZERO], numbers[<int>ABSENT] = ZERO, ABSENT
    for number in range(2, store.count):
        if numbers[number]:
            numbers[number] = kept
            node = store.nodes + kept
            node[0] = store.nodes[number]
            node.low, node.high = numbers[node.low], numbers[node.high]
            node.domain = numbers[node.domain]
            kept += 1
    store.count = kept
    memset(store.slots, 0, 2 * store.capacity * sizeof(uint32_t))
    memset(store.cache, 0, store.cache_size * sizeof(Memo))
    index_nodes(store)


cdef inline void visit_root(uint32_t* node, uint32_t* numbers, bint renumber) noexcept:
    if renumber:
        node[0] = numbers[node[0]]
    else:
        numbers[node[0]] = 1

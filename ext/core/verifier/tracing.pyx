"""Reads the cheapest embedding out of the tables that the priced kernel has filled."""

from libc.limits cimport INT_MAX

from msqlite._core.verifier.kernels cimport MSQ_SLOTS, msq_priced, msq_priced_vertex
from msqlite._core.verifier.tables cimport RING_BIAS, Site, fill, table_of


cdef void trace(
    Tables tables, int16_t* images, int* came, int* arcs, uint16_t* crowd
) noexcept nogil:
    """Give each vertex's image, and the cell that each half took, as its earlier end sees it.

    A half that is cut, or that meets a hub, has -1. `came` is room for a number a vertex,
    and `crowd` for one a lane.
    """
    cdef const msq_priced* kernel = &tables.kernel
    cdef const msq_priced_vertex* vertex
    cdef int u, w, i, item, cell, cut, lanes = kernel.lanes, order = kernel.order
    cdef int slots[MSQ_SLOTS]
    cdef const Site* sites = tables.sites.data()
    fill(crowd, lanes + 1, 0)
    for u in range(order):
        vertex = kernel.vertex + u
        if vertex.parent < 0 or came[u] < 0:
            came[u] = -1
            if not vertex.items:
                continue
            images[u] = min(least_crowded(kernel, u, crowd), tables.nowhere)
        w = images[u]
        crowd[w] += tables.crowding * (w < tables.nowhere and crowd[w] < 4 * tables.crowding)
        if not vertex.items:
            continue
        if sites[w].stride == 1 or w == tables.nowhere:
            trace_at_hub(kernel, vertex, sites[w], images, came, arcs)
            continue
        choose_slots(kernel, vertex, w, came[u], slots)
        for i in range(vertex.items):
            item = kernel.items[vertex.first_item + i]
            cell = slots[i] if i < MSQ_SLOTS - (came[u] >= 0) else best_slot(kernel, item, w)
            cut = cell >= sites[w].degree
            cell = cell * lanes + w
            if item < order:
                if cut or table_of(kernel, item)[cell] >= kernel.vertex[item].cut:
                    came[item] = -1
                else:
                    images[item], came[item] = kernel.far[cell], kernel.reverse[cell]
            elif cut or sites[kernel.far[cell]].stride == 1 or (
                table_of(kernel, item)[cell] - RING_BIAS
                >= tables.links[tables.ring_links[(item - order) >> 1]].cut >> 1
            ):
                arcs[item - order] = -1
            else:
                arcs[item - order] = kernel.reverse[cell] if (item - order) & 1 else cell
    for u in range(order):
        if came[u] < 0 and not kernel.vertex[u].items:
            images[u] = w = min(least_crowded(kernel, u, crowd), tables.nowhere)
            crowd[w] += tables.crowding * (w < tables.nowhere and crowd[w] < 4 * tables.crowding)


cdef inline int least_crowded(
    const msq_priced* kernel, int u, const uint16_t* crowd
) noexcept nogil:
    """Loose pieces would all pick the cheapest image, which says little about the right prices."""
    cdef const uint16_t* place = kernel.place + <size_t>u * kernel.lanes
    cdef int w, best = INT_MAX
    for w in range(kernel.lanes):
        best = min(best, (place[w] + crowd[w]) << 12 | w)
    return best & 4095


cdef inline int best_slot(const msq_priced* kernel, int item, int w) noexcept nogil:
    cdef const uint16_t* cells = table_of(kernel, item) + w
    cdef int s, best = INT_MAX
    for s in range(MSQ_SLOTS):
        best = min(best, cells[s * kernel.lanes] << 2 | s)
    return best & 3


cdef inline void choose_slots(
    const msq_priced* kernel, const msq_priced_vertex* vertex, int w, int kept_cell, int* slots
) noexcept nogil:
    """Give as many items as fit distinct slots. A key is a sum of costs, then 2 bits an item."""
    cdef int keys[MSQ_SLOTS][MSQ_SLOTS]
    cdef int i, s, t, r, best = INT_MAX, lanes = kernel.lanes
    cdef int count = min(vertex.items, MSQ_SLOTS - (kept_cell >= 0))
    cdef const uint16_t* cells
    for i in range(count):
        cells = table_of(kernel, kernel.items[vertex.first_item + i]) + w
        for s in range(MSQ_SLOTS):
            keys[i][s] = (1 << 20 if s * lanes + w == kept_cell else cells[s * lanes]) << 8
            keys[i][s] |= s << 2 * i
    for s in range(MSQ_SLOTS):
        if count == 1:
            best = min(best, keys[0][s])
            continue
        for t in range(MSQ_SLOTS):
            if t != s and count == 2:
                best = min(best, keys[0][s] + keys[1][t])
            elif t != s:
                for r in range(MSQ_SLOTS):
                    if r != s and r != t:
                        i = keys[3][6 - s - t - r] if count == 4 else 0
                        best = min(best, keys[0][s] + keys[1][t] + keys[2][r] + i)
    for i in range(MSQ_SLOTS):
        slots[i] = best >> 2 * i & 3


cdef void trace_at_hub(
    const msq_priced* kernel, const msq_priced_vertex* vertex, Site site, int16_t* images,
    int* came, int* arcs,
) noexcept nogil:
    """Equal children start at different arcs, so that they do not all pick the same."""
    cdef int i, s, item, cell, cost, best
    cdef const msq_priced_vertex* child
    for i in range(vertex.items):
        item = kernel.items[vertex.first_item + i]
        if item >= kernel.order:
            arcs[item - kernel.order] = -1
            continue
        child = kernel.vertex + item
        came[item], best = -1, child.cut
        for s in range(site.degree):
            cell = site.first + (s + i) % site.degree
            cost = kernel.place[<size_t>item * kernel.lanes + kernel.far[cell]] - child.least
            if cost + child.edge[cell] < best:
                best = cost + child.edge[cell]
                images[item], came[item] = kernel.far[cell], kernel.reverse[cell]

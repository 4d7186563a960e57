"""Reads the cheapest embedding out of the dynamic program's tables. It gives the subgradient."""

from libc.limits cimport INT_MAX

from msqlite._core.kernels cimport MSQ_SLOTS, msq_lagrangian, msq_lagrangian_vertex
from msqlite._core.verifier.dynamic_program cimport RING_BIAS, TargetVertex, fill, is_hub, table_of


cdef void backtrack(
    Tables tables, int16_t* images, int* entry_cells, int* arcs, uint16_t* congestion
) noexcept nogil:
    """Give each vertex's image, and the cell that each half of a ring edge took.

    Cells are as the earlier end sees them, and -1 if the half is cut or meets a hub. `entry_cells`
    and `congestion` are scratch space, by vertex and by lane.
    """
    cdef const msq_lagrangian* kernel = &tables.kernel
    cdef const msq_lagrangian_vertex* vertex
    cdef int u, w, i, item, cell, cut, lanes = kernel.lanes, order = kernel.order
    cdef int slots[MSQ_SLOTS]
    cdef const TargetVertex* targets = tables.targets.data()
    fill(congestion, lanes + 1, 0)
    for u in range(order):
        vertex = kernel.vertex + u
        if vertex.parent < 0 or entry_cells[u] < 0:
            entry_cells[u] = -1
            if not vertex.items:
                continue
            images[u] = min(least_congested(kernel, u, congestion), tables.epsilon)
        w = images[u]
        congestion[w] += tables.congestion_cost * (
            w < tables.epsilon and congestion[w] < 4 * tables.congestion_cost
        )
        if not vertex.items:
            continue
        if is_hub(targets[w]) or w == tables.epsilon:
            backtrack_at_hub(kernel, vertex, targets[w], images, entry_cells, arcs)
            continue
        choose_slots(kernel, vertex, w, entry_cells[u], slots)
        for i in range(vertex.items):
            item = kernel.items[vertex.first_item + i]
            cell = slots[i] if i < MSQ_SLOTS - (entry_cells[u] >= 0) else best_slot(kernel, item, w)
            cut = cell >= targets[w].degree
            cell = cell * lanes + w
            if item < order:
                if cut or table_of(kernel, item)[cell] >= kernel.vertex[item].cut:
                    entry_cells[item] = -1
                else:
                    images[item], entry_cells[item] = kernel.far[cell], kernel.reverse[cell]
            elif cut or is_hub(targets[kernel.far[cell]]) or (
                table_of(kernel, item)[cell] - RING_BIAS
                >= tables.links[tables.ring_links[(item - order) >> 1]].cut >> 1
            ):
                arcs[item - order] = -1
            else:
                arcs[item - order] = kernel.reverse[cell] if (item - order) & 1 else cell
    for u in range(order):
        if entry_cells[u] < 0 and not kernel.vertex[u].items:
            images[u] = w = min(least_congested(kernel, u, congestion), tables.epsilon)
            congestion[w] += tables.congestion_cost * (
                w < tables.epsilon and congestion[w] < 4 * tables.congestion_cost
            )


cdef inline int least_congested(
    const msq_lagrangian* kernel, int u, const uint16_t* congestion
) noexcept nogil:
    """Spread cut subtrees over cheap images. All on one would give a poor subgradient."""
    cdef const uint16_t* place = kernel.place + <size_t>u * kernel.lanes
    cdef int w, best = INT_MAX
    for w in range(kernel.lanes):
        best = min(best, (place[w] + congestion[w]) << 12 | w)
    return best & 4095


cdef inline int best_slot(const msq_lagrangian* kernel, int item, int w) noexcept nogil:
    cdef const uint16_t* cells = table_of(kernel, item) + w
    cdef int s, best = INT_MAX
    for s in range(MSQ_SLOTS):
        best = min(best, cells[s * kernel.lanes] << 2 | s)
    return best & 3


cdef inline void choose_slots(
    const msq_lagrangian* kernel, const msq_lagrangian_vertex* vertex, int w, int kept_cell,
    int* slots,
) noexcept nogil:
    """Give items distinct slots at the least cost. A key is that cost, then 2 bits an item."""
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


cdef void backtrack_at_hub(
    const msq_lagrangian* kernel, const msq_lagrangian_vertex* vertex, TargetVertex image,
    int16_t* images, int* entry_cells, int* arcs,
) noexcept nogil:
    """Equal children start at different arcs, so that they do not all pick the same."""
    cdef int i, s, item, cell, cost, best
    cdef const msq_lagrangian_vertex* child
    for i in range(vertex.items):
        item = kernel.items[vertex.first_item + i]
        if item >= kernel.order:
            arcs[item - kernel.order] = -1
            continue
        child = kernel.vertex + item
        entry_cells[item], best = -1, child.cut
        for s in range(image.degree):
            cell = image.first + (s + i) % image.degree
            cost = kernel.place[<size_t>item * kernel.lanes + kernel.far[cell]] - child.least
            if cost + child.edge[cell] < best:
                best = cost + child.edge[cell]
                images[item], entry_cells[item] = kernel.far[cell], kernel.reverse[cell]

/* Gives up to three items distinct slots, with each slot forbidden in turn.
 * The including file defines `slots`, SLOT_WORD, slot_min, slot_add and min3. */

INLINE slots assign_one(slots a) {
    SLOT_WORD low = slot_min(a.slot[0], a.slot[1]), high = slot_min(a.slot[2], a.slot[3]);
    slots via = {{slot_min(a.slot[1], high), slot_min(a.slot[0], high), slot_min(low, a.slot[3]),
                  slot_min(low, a.slot[2])}};
    return via;
}

#define PAIR(s, t) slot_min(slot_add(a.slot[s], b.slot[t]), slot_add(a.slot[t], b.slot[s]))
#define PAIRS                                                                                      \
    SLOT_WORD p01 = PAIR(0, 1), p02 = PAIR(0, 2), p03 = PAIR(0, 3), p12 = PAIR(1, 2),              \
              p13 = PAIR(1, 3), p23 = PAIR(2, 3)

INLINE slots assign_two(slots a, slots b) {
    PAIRS;
    slots via = {{min3(p12, p13, p23), min3(p02, p03, p23), min3(p01, p03, p13),
                  min3(p01, p02, p12)}};
    return via;
}

INLINE slots assign_three(slots a, slots b, slots c) {
    PAIRS;
#define WITH(s, pair) slot_add(c.slot[s], pair)
    slots via = {{min3(WITH(1, p23), WITH(2, p13), WITH(3, p12)),
                  min3(WITH(0, p23), WITH(2, p03), WITH(3, p02)),
                  min3(WITH(0, p13), WITH(1, p03), WITH(3, p01)),
                  min3(WITH(0, p12), WITH(1, p02), WITH(2, p01))}};
#undef WITH
    return via;
}

#undef PAIRS
#undef PAIR

/* TX's slots in its radio's time. A slot's number on the air wraps after 32 bits, which is four
 * months at the defaults, so the count is kept whole here. */
#ifndef XY_MODEM_LINK_SLOT_CLOCK_H
#define XY_MODEM_LINK_SLOT_CLOCK_H

#include "lib/base/maths.h"

typedef struct xy_slot_clock {
    int64_t first_start, slot_samples;
    int64_t next; /* the slots that have been built so far */
} xy_slot_clock;

static inline uint32_t xy_next_slot(const xy_slot_clock *slots)
{
    return (uint32_t)slots->next;
}

/* Positive if `slot` comes after `other`, across a wrap too. */
static inline int32_t xy_slots_after(uint32_t slot, uint32_t other)
{
    return (int32_t)(slot - other);
}

static inline uint32_t xy_earlier_slot(uint32_t slot, uint32_t other)
{
    return xy_slots_after(slot, other) < 0 ? slot : other;
}

/* Of the slot with this number that is nearest to the next. */
static inline int64_t xy_start_of_slot(const xy_slot_clock *slots, uint32_t slot)
{
    return slots->first_start +
           (slots->next + xy_slots_after(slot, xy_next_slot(slots))) * slots->slot_samples;
}

static inline uint32_t xy_slot_at(const xy_slot_clock *slots, int64_t time)
{
    return (uint32_t)(xy_later(time - slots->first_start, 0) / slots->slot_samples);
}

#endif

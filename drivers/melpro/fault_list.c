#include "drivers/melpro/fault_list.h"

static bool differ(int32_t a, int32_t b)
{
    return a >= 0 && b >= 0 && a != b;
}

struct fault_list fault_list_blank(void)
{
    struct fault_list list = {0};
    for (unsigned record = 0; record < RECORDS; record++)
        for (unsigned field = 0; field < RECORD_FIELDS; field++)
            list.fields[record][field] = UNREAD;
    return list;
}

/* The first record whose elements are known, or RECORDS. */
static unsigned first_known(const struct fault_list *list)
{
    unsigned record = 0;
    while (record < RECORDS && list->fields[record][ELEMENTS] < 0)
        record++;
    return record;
}

/* A record's first value that is known and not zero, or else its elements. */
static unsigned first_measured(const struct fault_list *list, unsigned record)
{
    for (unsigned field = 1; field < RECORD_FIELDS; field++)
        if (list->fields[record][field] > 0)
            return field;
    return ELEMENTS;
}

/* The latest record with a measured value, which tells it from others better than its elements do. */
static unsigned best_known(const struct fault_list *list)
{
    for (unsigned record = 0; record < RECORDS; record++)
        if (first_measured(list, record) != ELEMENTS)
            return record;
    return first_known(list);
}

bool fault_list_is_blank(const struct fault_list *list)
{
    return first_known(list) == RECORDS;
}

int32_t fault_list_at(const struct fault_list *list, struct spot spot)
{
    return list->fields[spot.record][spot.field];
}

void fault_list_note(struct fault_list *list, struct spot spot, int32_t value)
{
    list->fields[spot.record][spot.field] = value;
    if (spot.field != ELEMENTS || value != 0)
        return;
    for (unsigned record = spot.record; record < RECORDS; record++)
        if (list->fields[record][ELEMENTS] == UNREAD)
            list->fields[record][ELEMENTS] = 0;
    list->waiting &= (1U << spot.record) - 1;
    list->backlog &= list->waiting;
}

bool fault_list_contradicts(const struct fault_list *list, struct spot spot, int32_t value)
{
    return differ(fault_list_at(list, spot), value);
}

unsigned fault_list_end(const struct fault_list *list)
{
    unsigned record = 0;
    while (record < RECORDS && list->fields[record][ELEMENTS] != 0)
        record++;
    return record;
}

bool fault_list_surely_has(const struct fault_list *list, unsigned record)
{
    for (; record < RECORDS; record++)
        if (list->fields[record][ELEMENTS] > 0)
            return true;
    return false;
}

bool fault_list_has_landmark(const struct fault_list *list)
{
    unsigned first = first_known(list);
    return fault_list_end(list) < RECORDS || (first < RECORDS && first_measured(list, first) != ELEMENTS);
}

struct fault_list fault_list_shifted(const struct fault_list *list, unsigned shift)
{
    struct fault_list shifted = fault_list_blank();
    for (unsigned record = shift; record < RECORDS; record++)
        for (unsigned field = 0; field < RECORD_FIELDS; field++)
            shifted.fields[record][field] = list->fields[record - shift][field];
    shifted.waiting = (list->waiting << shift | ((1U << shift) - 1)) & ALL_RECORDS;
    shifted.backlog = list->backlog << shift & ALL_RECORDS;
    return shifted;
}

/* Finding the shift */

static bool shift_fits(const struct fault_list *known, const struct fault_list *seen, unsigned shift)
{
    if (best_known(known) + shift >= RECORDS)
        return false;
    for (unsigned record = shift; record < RECORDS; record++)
        for (unsigned field = 0; field < RECORD_FIELDS; field++)
            if (differ(seen->fields[record][field], known->fields[record - shift][field]))
                return false;
    return true;
}

unsigned fault_list_shift(const struct fault_list *known, const struct fault_list *seen)
{
    if (fault_list_is_blank(known))
        return 0;
    unsigned shift = 0;
    while (shift < ALL_GONE && !shift_fits(known, seen, shift))
        shift++;
    return shift;
}

static bool is_unseen(const struct fault_list *seen, unsigned record, unsigned field, struct spot *spot)
{
    *spot = (struct spot){record, field};
    return record < RECORDS && seen->fields[record][field] == UNREAD;
}

/* The latest known record, and the end of the list, must be where the shift puts them. */
static bool next_anchor(const struct fault_list *known, const struct fault_list *seen, unsigned shift,
                        struct spot *spot)
{
    unsigned first = first_known(known), end = fault_list_end(known);
    unsigned best = best_known(known);
    if (is_unseen(seen, best + shift, first_measured(known, best), spot))
        return true;
    if (is_unseen(seen, first + shift, ELEMENTS, spot))
        return true;
    if (end == RECORDS || end == first)
        return false;
    return is_unseen(seen, end + shift, ELEMENTS, spot) || is_unseen(seen, end - 1 + shift, ELEMENTS, spot);
}

/* A field that only one of two shifts can explain. A value low in the list rules out the most rivals. */
static bool next_decider(const struct fault_list *known, const struct fault_list *seen, unsigned shift,
                         unsigned rival, struct spot *spot)
{
    for (unsigned record = RECORDS - 1; record >= rival; record--) {
        for (unsigned i = 1; i <= RECORD_FIELDS; i++) {
            unsigned field = i % RECORD_FIELDS;
            bool decides = differ(known->fields[record - shift][field], known->fields[record - rival][field]);
            if (decides && is_unseen(seen, record, field, spot))
                return true;
        }
    }
    return false;
}

bool fault_list_next_evidence(const struct fault_list *known, const struct fault_list *seen,
                              struct spot *spot)
{
    if (fault_list_is_blank(known))
        return false;
    unsigned shift = fault_list_shift(known, seen);
    /* The two ends tell an erased list from one that has overflowed. */
    if (shift == ALL_GONE)
        return is_unseen(seen, 0, ELEMENTS, spot) || is_unseen(seen, RECORDS - 1, ELEMENTS, spot);
    if (next_anchor(known, seen, shift, spot))
        return true;
    for (unsigned rival = shift + 1; rival < RECORDS; rival++)
        if (shift_fits(known, seen, rival) && next_decider(known, seen, shift, rival, spot))
            return true;
    return false;
}

/* Watching */

/* How many shifts in a row, from 1 up, are sure to change a field. */
static unsigned shifts_shown(const struct fault_list *list, struct spot spot)
{
    unsigned shifts = 0;
    while (shifts < spot.record &&
           differ(fault_list_at(list, spot), list->fields[spot.record - shifts - 1][spot.field]))
        shifts++;
    return shifts;
}

static bool find_sentinel(const struct fault_list *list, struct spot *best)
{
    *best = (struct spot){fault_list_end(list), ELEMENTS};
    if (best->record < RECORDS)
        return true;
    unsigned most = 0;
    for (unsigned record = RECORDS - 1; record > most; record--) {
        for (unsigned field = 0; field < RECORD_FIELDS; field++) {
            struct spot spot = {record, field};
            unsigned shifts = shifts_shown(list, spot);
            if (shifts > most) {
                most = shifts;
                *best = spot;
            }
        }
    }
    return most > 0;
}

bool fault_list_has_sentinel(const struct fault_list *list)
{
    struct spot unused;
    return find_sentinel(list, &unused);
}

bool fault_list_next_footing(const struct fault_list *list, uint64_t fields, struct spot *spot)
{
    if (!fault_list_has_landmark(list)) {
        for (unsigned field = 0; field < RECORD_FIELDS; field++)
            if (mask_has(fields, field) && is_unseen(list, 0, field, spot))
                return true;
    }
    unsigned first = first_known(list);
    if (first == RECORDS || fault_list_has_sentinel(list))
        return false;
    return is_unseen(list, first + 1, ELEMENTS, spot) ||
           is_unseen(list, first + 1, first_measured(list, first), spot);
}

/* Each field of the latest known record that is not zero, in turn. */
static struct spot latest_in_turn(const struct fault_list *list, unsigned turn)
{
    unsigned record = best_known(list), fields[RECORD_FIELDS] = {ELEMENTS}, count = 1;
    if (record == RECORDS)
        return (struct spot){0, ELEMENTS};
    for (unsigned field = 1; field < RECORD_FIELDS; field++)
        if (list->fields[record][field] > 0)
            fields[count++] = field;
    return (struct spot){record, fields[turn % count]};
}

struct spot fault_list_watch(const struct fault_list *list, unsigned turn)
{
    /* A sentinel at an empty place does not show that the list was erased. */
    enum { TURNS_PER_ROUND = 4 };
    struct spot sentinel;
    if (!find_sentinel(list, &sentinel))
        return latest_in_turn(list, turn);
    if (turn % TURNS_PER_ROUND == TURNS_PER_ROUND - 1)
        return latest_in_turn(list, turn / TURNS_PER_ROUND);
    return sentinel;
}

unsigned fault_list_telling_half(const struct fault_list *list, unsigned record, unsigned turn)
{
    int32_t telling = list->fields[record][ELEMENTS];
    if (record > 0 && differ(telling, list->fields[record - 1][ELEMENTS]))
        telling ^= list->fields[record - 1][ELEMENTS];
    if (telling <= 0)
        return turn % 2 * WATCHED_ELEMENTS;
    return telling & 0xff ? 0 : WATCHED_ELEMENTS;
}

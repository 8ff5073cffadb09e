/*
 * What is known of a relay's ten fault records, and how to tell with few reads how far they have shifted.
 * Records carry no time or number: each new one pushes the others down by one place.
 */
#pragma once

#include "drivers/melpro/layout.h"

enum { UNREAD = -1, UNANSWERED = -2 /* a model may leave a value's address silent */ };
enum { ALL_RECORDS = (1 << RECORDS) - 1 };

/* The shift of a list in which none of the known records is left. */
enum { ALL_GONE = RECORDS };

struct fault_list {
    int32_t fields[RECORDS][RECORD_FIELDS];
    unsigned waiting; /* a bit for each record that is not yet in the journal */
    unsigned backlog; /* those of them that were there before cimd first read the relay */
};

struct fault_list fault_list_blank(void);
bool fault_list_is_blank(const struct fault_list *list);
int32_t fault_list_at(const struct fault_list *list, struct spot spot);

/* A record with no operated element is empty, and so are those below it. */
void fault_list_note(struct fault_list *list, struct spot spot, int32_t value);
bool fault_list_contradicts(const struct fault_list *list, struct spot spot, int32_t value);

/* The place of the first record that is known to be empty, or RECORDS. */
unsigned fault_list_end(const struct fault_list *list);

/* Whether that record, or one below it, is known not to be empty. */
bool fault_list_surely_has(const struct fault_list *list, unsigned record);

/* Whether it holds enough to tell one fault from the next: a measured value, or an empty place. */
bool fault_list_has_landmark(const struct fault_list *list);

/* Whether it holds a field that any new record must change, even one that equals the last. */
bool fault_list_has_sentinel(const struct fault_list *list);

/* What to read, of `fields`, to get a landmark and then a sentinel. Returns false if nothing. */
bool fault_list_next_footing(const struct fault_list *list, uint64_t fields, struct spot *spot);

/* The list after that many new records, which are unread and waiting. */
struct fault_list fault_list_shifted(const struct fault_list *list, unsigned shift);

/* The smallest shift of `known` that agrees with what has been `seen`. */
unsigned fault_list_shift(const struct fault_list *known, const struct fault_list *seen);

/* What else must be seen to rely on that shift. Returns false if nothing. */
bool fault_list_next_evidence(const struct fault_list *known, const struct fault_list *seen,
                              struct spot *spot);

/* A known field to read again, which a new record would change. Successive turns cover the other cases. */
struct spot fault_list_watch(const struct fault_list *list, unsigned turn);

/* The first element, from 0, of that half of a record's elements which a new record is more sure to change.
 */
unsigned fault_list_telling_half(const struct fault_list *list, unsigned record, unsigned turn);

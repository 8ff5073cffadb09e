/* What the loop tells the history's thread: notes, one after another in a buffer. */
#pragma once

#include "daemon/history/chunk.h"

enum note_kind {
    NOTE_TIME,
    NOTE_READING,
    NOTE_ALARM, /* `name` is the device */
    NOTE_PAUSE, /* nothing is known from here to the next note */
    /* Between these two, every point that has a value gets a reading. The others have gone. */
    NOTE_ROLL_CALL,
    NOTE_ROLL_CALLED,
};

struct note {
    enum note_kind kind;
    millis time;
    const char *name, *unit; /* NULL is read back as "" */
    bool is_measurement;
    enum quality quality;
    struct value value;
};

/* Never allocates. False if there is no room for the note with `spare` bytes left over. */
bool inbox_add(struct buffer *inbox, const struct note *note, size_t spare);
void inbox_reserve(struct buffer *inbox, size_t capacity);

/* Start with `offset` at 0. The texts point into the inbox. */
bool inbox_next(const struct buffer *inbox, size_t *offset, struct note *note);

/* Plays one point's entries back, span after span, with the gaps between spans and without repeats. */
#pragma once

#include "daemon/history/archive.h"

/* Set the first two members, and zero the rest. */
struct replay {
    /* Called for each entry, with the time until which it held. */
    void (*visit)(void *context, const struct history_entry *entry, millis until);
    void *context;

    bool has_begun, is_holding, is_carried;
    millis reached;
    struct history_entry held;
    char held_text[ENTRY_TEXT_SIZE];
    struct buffer chunk;
};

/* Give the spans in the order of recording. Returns the bytes that it read. */
size_t replay_stored(struct replay *replay, struct archive *archive, const struct span *span, int64_t series);
void replay_chunk(struct replay *replay, const struct span *span, const struct buffer *chunk);

void replay_end(struct replay *replay);

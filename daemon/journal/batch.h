/* Events and memories on their way to the journal's file, packed into a buffer. */
#pragma once

#include "common/buffer.h"
#include "daemon/table/host.h"

/* An event, or else a memory. The texts and bytes point into the batch. */
struct batch_entry {
    struct event event;
    const char *memory_key; /* NULL for an event */
    const void *memory;
    size_t memory_size;
};

void batch_add_event(struct buffer *batch, const struct event *event);
void batch_add_memory(struct buffer *batch, const char *key, const void *bytes, size_t size);

/* Takes the entry at *offset, and moves that on. False at the end. */
bool batch_next(const struct buffer *batch, size_t *offset, struct batch_entry *entry);

/* Keeps a small buffer for the next batch, and frees a large one. */
void batch_empty(struct buffer *batch);

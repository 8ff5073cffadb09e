#include "daemon/journal/batch.h"

#include <string.h>

enum { KEPT_CAPACITY = 64 << 10 };

/* This is followed by an event's four texts, or by a memory's key and bytes. */
struct header {
    struct event event;
    bool is_memory;
    size_t memory_size;
};

static void add_text(struct buffer *batch, const char *text)
{
    buffer_append(batch, text, strlen(text) + 1);
}

void batch_add_event(struct buffer *batch, const struct event *event)
{
    struct header header = {.event = *event};
    buffer_append(batch, &header, sizeof header);
    add_text(batch, event->kind);
    add_text(batch, event->point);
    add_text(batch, event->value);
    add_text(batch, event->fields);
}

void batch_add_memory(struct buffer *batch, const char *key, const void *bytes, size_t size)
{
    struct header header = {.is_memory = true, .memory_size = size};
    buffer_append(batch, &header, sizeof header);
    add_text(batch, key);
    buffer_append(batch, bytes, size);
}

static const char *take_text(const struct buffer *batch, size_t *offset)
{
    const char *text = batch->data + *offset;
    *offset += strlen(text) + 1;
    return text;
}

bool batch_next(const struct buffer *batch, size_t *offset, struct batch_entry *entry)
{
    struct header header;
    if (*offset >= batch->length)
        return false;
    memcpy(&header, batch->data + *offset, sizeof header);
    *offset += sizeof header;
    *entry = (struct batch_entry){.event = header.event, .memory_size = header.memory_size};
    if (header.is_memory) {
        entry->memory_key = take_text(batch, offset);
        entry->memory = batch->data + *offset;
        *offset += header.memory_size;
        return true;
    }
    entry->event.kind = take_text(batch, offset);
    entry->event.point = take_text(batch, offset);
    entry->event.value = take_text(batch, offset);
    entry->event.fields = take_text(batch, offset);
    return true;
}

void batch_empty(struct buffer *batch)
{
    if (batch->capacity > KEPT_CAPACITY)
        buffer_free(batch);
    buffer_clear(batch);
}

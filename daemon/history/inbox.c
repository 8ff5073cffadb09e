#include "daemon/history/inbox.h"

#include <string.h>

/* It is followed by three texts: the name, the unit and the value. */
struct head {
    millis time;
    int64_t bits;
    uint8_t kind, quality, type, is_measurement;
};

bool inbox_add(struct buffer *inbox, const struct note *note, size_t spare)
{
    const struct head head = {.time = note->time,
                              .bits = note->value.integer,
                              .kind = (uint8_t)note->kind,
                              .quality = (uint8_t)note->quality,
                              .type = (uint8_t)note->value.type,
                              .is_measurement = note->is_measurement};
    const char *const texts[] = {note->name ? note->name : "", note->unit ? note->unit : "",
                                 note->value.type == VALUE_TEXT ? note->value.text : ""};
    size_t size = sizeof head;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        size += strlen(texts[i]) + 1;
    if (inbox->length + size + spare >= inbox->capacity)
        return false;
    buffer_append(inbox, &head, sizeof head);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        buffer_append(inbox, texts[i], strlen(texts[i]) + 1);
    return true;
}

void inbox_reserve(struct buffer *inbox, size_t capacity)
{
    if (inbox->capacity >= capacity)
        return;
    inbox->data = must_realloc(inbox->data, capacity);
    inbox->capacity = capacity;
}

static const char *take_text(const struct buffer *inbox, size_t *offset)
{
    const char *text = inbox->data + *offset;
    *offset += strlen(text) + 1;
    return text;
}

bool inbox_next(const struct buffer *inbox, size_t *offset, struct note *note)
{
    struct head head;
    if (*offset == inbox->length)
        return false;
    memcpy(&head, inbox->data + *offset, sizeof head);
    *offset += sizeof head;
    *note = (struct note){.kind = head.kind,
                          .time = head.time,
                          .is_measurement = head.is_measurement,
                          .quality = head.quality,
                          .value = {head.type, .integer = head.bits}};
    note->name = take_text(inbox, offset);
    note->unit = take_text(inbox, offset);
    const char *text = take_text(inbox, offset);
    if (head.type == VALUE_TEXT)
        note->value.text = text;
    return true;
}

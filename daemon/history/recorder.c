#include "daemon/history/recorder.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"

/* A smaller step back is bridged by letting time stand still. Notes come each second, so a long silence is a
 * step forward. */
#define SMALL_STEP_BACK IN_MILLIS(2 * SECOND)
#define LONGEST_SILENCE IN_MILLIS(2 * MINUTE)

/* Of a batch that cannot be written. Then it is given up, and leaves a gap. */
enum { MOST_BATCH_BYTES = 8 << 20, BATCH_BYTES_PER_POINT = 128 };

/* There may be tens of thousands of these two, so they are kept small. */
struct series {
    struct series *next, *same_slot;
    struct value value; /* a text is its own copy */
    const char *unit;
    uint32_t id;                        /* 0 until the file has been asked */
    uint32_t first_change, last_change; /* in the batch, counted from 1; 0 if it has none */
    uint8_t quality;
    bool is_measurement, has_answered;
    char name[];
};

struct change {
    millis time;
    int64_t bits;  /* of the value; for a text, its place in the batch's texts */
    uint32_t next; /* of the same series */
    uint8_t type, quality;
};

struct noted_alarm {
    millis time;
    char device[80];
};

struct recorder {
    struct archive *archive;
    unsigned opening; /* of the file that the ids are from */
    struct arena arena;
    struct series *all, **tail, **slots;
    size_t count, slot_count;
    const char *units[61];

    bool is_recording;
    millis first, now, write_at;
    millis repeated_hour; /* in which all values were last written */
    struct change *changes;
    uint32_t change_count, change_room;
    struct buffer texts;
    struct buffer alarms; /* of struct noted_alarm */

    unsigned writes;
    char error[HISTORY_ERROR_SIZE];
};

/* Series */

static struct series **slot_of(const struct recorder *recorder, const char *name)
{
    return &recorder->slots[hash_bytes(HASH_START, name, strlen(name)) % recorder->slot_count];
}

static void place(struct recorder *recorder, struct series *series)
{
    struct series **slot = slot_of(recorder, series->name);
    series->same_slot = *slot;
    *slot = series;
}

static void grow_slots(struct recorder *recorder)
{
    free(recorder->slots);
    recorder->slot_count = 2 * recorder->slot_count + 127;
    recorder->slots = must_alloc(recorder->slot_count * sizeof(struct series *));
    for (struct series *series = recorder->all; series; series = series->next)
        place(recorder, series);
}

static struct series *find_series(const struct recorder *recorder, const char *name)
{
    struct series *series = *slot_of(recorder, name);
    while (series && strcmp(series->name, name) != 0)
        series = series->same_slot;
    return series;
}

static struct series *add_series(struct recorder *recorder, const char *name)
{
    if (++recorder->count > recorder->slot_count)
        grow_slots(recorder);
    size_t size = strlen(name) + 1;
    struct series *series = arena_alloc(&recorder->arena, sizeof *series + size);
    memcpy(series->name, name, size);
    series->unit = "";
    place(recorder, series);
    *recorder->tail = series;
    recorder->tail = &series->next;
    return series;
}

static const char *shared_unit(struct recorder *recorder, const char *unit)
{
    const char **recent =
        &recorder->units[hash_bytes(HASH_START, unit, strlen(unit)) % COUNT_OF(recorder->units)];
    if (!*recent || strcmp(*recent, unit) != 0)
        *recent = arena_printf(&recorder->arena, "%s", unit);
    return *recent;
}

static void set_value(struct series *series, struct value value, enum quality quality)
{
    if (series->value.type == VALUE_TEXT)
        free((char *)series->value.text);
    if (value.type == VALUE_TEXT)
        value.text = must_copy_text(value.text);
    series->value = value;
    series->quality = (uint8_t)quality;
}

/* The batch */

static struct change *change_at(const struct recorder *recorder, uint32_t number)
{
    return &recorder->changes[number - 1];
}

static void add_entry(struct recorder *recorder, struct series *series)
{
    if (recorder->change_count == recorder->change_room) {
        recorder->change_room = 2 * recorder->change_room + 256;
        recorder->changes = must_realloc(recorder->changes, recorder->change_room * sizeof(struct change));
    }
    uint32_t number = ++recorder->change_count;
    struct change *added = change_at(recorder, number);
    *added = (struct change){.time = recorder->now,
                             .bits = series->value.integer,
                             .type = (uint8_t)series->value.type,
                             .quality = series->quality};
    if (series->value.type == VALUE_TEXT) {
        added->bits = (int64_t)recorder->texts.length;
        buffer_append(&recorder->texts, series->value.text, strlen(series->value.text) + 1);
    }
    if (series->last_change)
        change_at(recorder, series->last_change)->next = number;
    else
        series->first_change = number;
    series->last_change = number;
}

static void pack(const struct recorder *recorder, const struct series *series, struct chunk_writer *out)
{
    for (uint32_t number = series->first_change; number; number = change_at(recorder, number)->next) {
        const struct change *stored = change_at(recorder, number);
        struct history_entry entry = {.time = stored->time,
                                      .quality = stored->quality,
                                      .value = {stored->type, .integer = stored->bits}};
        if (stored->type == VALUE_TEXT)
            entry.value.text = recorder->texts.data + stored->bits;
        chunk_add(out, &entry);
    }
}

static bool batch_is_full(const struct recorder *recorder)
{
    size_t bytes = recorder->change_count * sizeof(struct change) + recorder->texts.length;
    return bytes + recorder->alarms.length > MOST_BATCH_BYTES + recorder->count * BATCH_BYTES_PER_POINT;
}

static void change(struct recorder *recorder, struct series *series, struct value value, enum quality quality)
{
    if (series->quality == quality && value_equal(&series->value, &value))
        return;
    set_value(series, value, quality);
    add_entry(recorder, series);
}

/* So that a reader finds what held at any time without going far back, and old spans can be deleted. */
static void repeat_values(struct recorder *recorder)
{
    recorder->repeated_hour = recorder->now / IN_MILLIS(HOUR);
    for (struct series *series = recorder->all; series; series = series->next)
        if (series->quality != QUALITY_UNKNOWN)
            add_entry(recorder, series);
}

static void begin_batch(struct recorder *recorder)
{
    for (struct series *series = recorder->all; series; series = series->next)
        series->first_change = series->last_change = 0;
    free(recorder->changes);
    recorder->changes = NULL;
    recorder->change_count = recorder->change_room = 0;
    buffer_free(&recorder->texts);
    buffer_free(&recorder->alarms);
    recorder->first = recorder->now;
    recorder->write_at = recorder->now + BATCH_TIME;
}

static void put_batch(struct recorder *recorder)
{
    struct archive *archive = recorder->archive;
    struct span span = {.id = archive_new_span_id(archive), .first = recorder->first, .last = recorder->now};
    for (struct series *series = recorder->all; series; series = series->next) {
        if (!series->first_change)
            continue;
        if (!series->id)
            series->id =
                (uint32_t)archive_name_series(archive, series->name, series->unit, series->is_measurement);
        struct chunk_writer chunk = {0};
        pack(recorder, series, &chunk);
        span.bytes += archive_put_chunk(archive, &span, series->id, &chunk.bytes);
        chunk_free(&chunk);
    }
    archive_put_span(archive, &span);
    for (size_t at = 0; at < recorder->alarms.length; at += sizeof(struct noted_alarm)) {
        struct noted_alarm alarm;
        memcpy(&alarm, recorder->alarms.data + at, sizeof alarm);
        archive_put_alarm(archive, alarm.device, alarm.time);
    }
}

/* A batch that cannot be written goes on growing. */
static void write_batch(struct recorder *recorder)
{
    recorder->writes++;
    recorder->write_at = recorder->now + BATCH_TIME;
    archive_begin(recorder->archive);
    if (recorder->opening != archive_opening(recorder->archive)) {
        recorder->opening = archive_opening(recorder->archive);
        for (struct series *series = recorder->all; series; series = series->next)
            series->id = 0;
        repeat_values(recorder);
    }
    put_batch(recorder);
    bool written = archive_end(recorder->archive);
    snprintf(recorder->error, sizeof recorder->error, "%s", written ? "" : archive_error(recorder->archive));
    if (written)
        begin_batch(recorder);
}

/* Time */

static void pause_recording(struct recorder *recorder)
{
    if (recorder->is_recording)
        write_batch(recorder);
    recorder->is_recording = false;
}

static void begin_recording(struct recorder *recorder, millis now)
{
    recorder->is_recording = true;
    recorder->now = now;
    begin_batch(recorder);
    repeat_values(recorder);
}

static void advance(struct recorder *recorder, millis time)
{
    bool has_stepped = time < recorder->now - SMALL_STEP_BACK || time > recorder->now + LONGEST_SILENCE;
    if (has_stepped)
        pause_recording(recorder);
    if (recorder->is_recording && batch_is_full(recorder))
        write_batch(recorder);
    if (batch_is_full(recorder))
        recorder->is_recording = false;
    if (!recorder->is_recording)
        begin_recording(recorder, time);
    recorder->now = later(recorder->now, time);
    bool is_new_hour = recorder->now / IN_MILLIS(HOUR) != recorder->repeated_hour;
    if (is_new_hour || recorder->now >= recorder->write_at)
        write_batch(recorder);
    if (is_new_hour)
        repeat_values(recorder);
}

/* Notes */

static void take_reading(struct recorder *recorder, const struct note *note)
{
    struct series *series = find_series(recorder, note->name);
    if (!series && note->quality == QUALITY_UNKNOWN)
        return;
    if (!series)
        series = add_series(recorder, note->name);
    if (series->is_measurement != note->is_measurement || strcmp(series->unit, note->unit) != 0) {
        series->is_measurement = note->is_measurement;
        series->unit = shared_unit(recorder, note->unit);
        series->id = 0;
    }
    series->has_answered = true;
    change(recorder, series, note->value, note->quality);
}

static void take_alarm(struct recorder *recorder, const char *device)
{
    struct noted_alarm alarm = {.time = recorder->now};
    snprintf(alarm.device, sizeof alarm.device, "%s", device);
    buffer_append(&recorder->alarms, &alarm, sizeof alarm);
}

static void forget_values(struct recorder *recorder)
{
    for (struct series *series = recorder->all; series; series = series->next)
        set_value(series, (struct value){VALUE_NONE}, QUALITY_UNKNOWN);
}

void recorder_take(struct recorder *recorder, const struct note *note)
{
    advance(recorder, note->time);
    switch (note->kind) {
    case NOTE_TIME:
        break;
    case NOTE_READING:
        take_reading(recorder, note);
        break;
    case NOTE_ALARM:
        take_alarm(recorder, note->name);
        break;
    case NOTE_PAUSE:
        pause_recording(recorder);
        forget_values(recorder);
        break;
    case NOTE_ROLL_CALL:
        for (struct series *series = recorder->all; series; series = series->next)
            series->has_answered = false;
        break;
    case NOTE_ROLL_CALLED:
        for (struct series *series = recorder->all; series; series = series->next)
            if (!series->has_answered)
                change(recorder, series, (struct value){VALUE_NONE}, QUALITY_UNKNOWN);
        break;
    }
}

struct recorder *recorder_create(struct archive *archive)
{
    struct recorder *recorder = must_alloc(sizeof *recorder);
    recorder->archive = archive;
    recorder->tail = &recorder->all;
    grow_slots(recorder);
    return recorder;
}

void recorder_free(struct recorder *recorder)
{
    forget_values(recorder);
    begin_batch(recorder);
    free(recorder->slots);
    arena_free(&recorder->arena);
    free(recorder);
}

unsigned recorder_writes(const struct recorder *recorder)
{
    return recorder->writes;
}

const char *recorder_error(const struct recorder *recorder)
{
    return recorder->error;
}

bool recorder_batch(const struct recorder *recorder, struct span *span)
{
    *span = (struct span){.first = recorder->first, .last = recorder->now};
    return recorder->is_recording;
}

bool recorder_chunk(const struct recorder *recorder, const char *name, struct chunk_writer *out)
{
    const struct series *series = find_series(recorder, name);
    if (series)
        pack(recorder, series, out);
    return series != NULL;
}

/* The point table: the one place where values and qualities change. */
#include <stdio.h>
#include <string.h>

#include "daemon/line.h"

void point_name(const struct point *point, char name[POINT_NAME_SIZE])
{
    struct buffer out = buffer_on(name, POINT_NAME_SIZE);
    buffer_puts(&out, point->device->name);
    buffer_puts(&out, ".");
    buffer_puts(&out, point->def->name);
}

static void append_time(struct buffer *out, const char *member, nanos time)
{
    char text[TIME_TEXT_SIZE];
    buffer_puts(out, member);
    if (time)
        buffer_json_string(out, format_time(text, time));
    else
        buffer_puts(out, "null");
}

/* Written by hand rather than with jansson, so that telling subscribers of a change allocates nothing. */
void point_json(const struct point *point, struct buffer *out)
{
    char name[POINT_NAME_SIZE];
    point_name(point, name);
    buffer_puts(out, "{\"point\":");
    buffer_json_string(out, name);
    buffer_puts(out, ",\"value\":");
    value_json(&point->value, out);
    if (point->def->unit) {
        buffer_puts(out, ",\"unit\":");
        buffer_json_string(out, point->def->unit);
    }
    buffer_puts(out, ",\"quality\":");
    buffer_json_string(out, quality_names[point->quality]);
    if (point->reason) {
        buffer_puts(out, ",\"reason\":");
        buffer_json_string(out, point->reason);
    }
    append_time(out, ",\"time\":", point->time);
    append_time(out, ",\"changed\":", point->changed);
    buffer_puts(out, "}");
}

static void set_quality(struct point *point, enum quality quality, const char *reason, bool value_changed)
{
    if (!value_changed && point->quality == quality && point->reason == reason)
        return;
    point->quality = quality;
    point->reason = reason;
    const struct host *host = &point->device->line->site->host;
    if (point->watchers)
        host->point_changed(host->context, point);
}

static void record_change(struct point *point)
{
    char name[POINT_NAME_SIZE], value_storage[8 * LONGEST_TEXT + 16], field_storage[512];
    struct buffer value = BUFFER_ON(value_storage), fields = BUFFER_ON(field_storage);
    point_name(point, name);
    value_json(&point->value, &value);
    if (point->quality == QUALITY_INVALID) {
        buffer_puts(&fields, ",\"quality\":\"invalid\",\"reason\":");
        buffer_json_string(&fields, point->reason);
    }
    site_record(point->device->line->site,
                (struct event){"change", name, value_storage, field_storage, .if_changed = true});
}

/* Returns whether the value changed. */
static bool take_reading(struct point *point, const struct reading *reading, nanos wall)
{
    struct value value = reading->invalid ? (struct value){VALUE_NONE} : reading->value;
    bool changed = !point->time || !value_equal(&point->value, &value);
    point->time = wall;
    if (changed) {
        if (value.type == VALUE_TEXT && value.text == reading->text) {
            snprintf(point->text, 4u * point->def->place.text_length + 1, "%s", value.text);
            value.text = point->text;
        }
        point->value = value;
        point->changed = wall;
        point->unrecorded = point->def->kind == POINT_STATE && !point->def->unjournalled;
    }
    set_quality(point, reading->invalid ? QUALITY_INVALID : QUALITY_GOOD, reading->invalid, changed);
    if (point->unrecorded && !reading->transient) {
        point->unrecorded = false;
        record_change(point);
    }
    return changed;
}

static nanos wall_time(const struct device *device)
{
    const struct host *host = &device->line->site->host;
    return host->wall_time(host->context);
}

void points_publish(struct device *device, const struct block *block, const uint8_t *data)
{
    const struct sample sample = {&device->unit, &block->def, data};
    nanos wall = wall_time(device);
    struct reading reading;
    for (size_t i = block->first; i < block->first + block->count; i++) {
        struct point *point = device->by_block[i];
        reading.value = (struct value){VALUE_NONE};
        reading.transient = false;
        reading.invalid = device->driver->invalid ? device->driver->invalid(point->def, &sample) : NULL;
        if (!reading.invalid)
            point->def->decode(point->def, &sample, &reading);
        take_reading(point, &reading, wall);
    }
    device->points[0].time = wall;
}

void points_invalidate(struct device *device, const struct block *block, const char *reason)
{
    const struct reading reading = {.invalid = reason};
    nanos wall = wall_time(device);
    for (size_t i = block->first; i < block->first + block->count; i++)
        take_reading(device->by_block[i], &reading, wall);
}

void points_outdate(struct device *device, const struct block *block, const char *reason)
{
    for (size_t i = block->first; i < block->first + block->count; i++) {
        struct point *point = device->by_block[i];
        set_quality(point, point->time ? QUALITY_STALE : QUALITY_UNKNOWN, reason, false);
    }
}

void points_set_online(struct device *device, bool online, const char *reason)
{
    char name[POINT_NAME_SIZE];
    if (!take_reading(device->points, &(struct reading){flag_value(online)}, wall_time(device)))
        return;
    point_name(device->points, name);
    site_record_link(device->line->site, name, reason);
}

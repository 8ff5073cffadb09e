#include "daemon/table/point.h"

#include <stdio.h>
#include <string.h>

#include "daemon/table/table.h"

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
    point->device->has_news = true;
    const struct host *host = &point->device->table->host;
    if (host->keep_change)
        host->keep_change(host->context, point);
    if (point->watchers)
        host->point_changed(host->context, point);
}

static void record_change(struct point *point, const char *invalid)
{
    char name[POINT_NAME_SIZE], value_storage[8 * LONGEST_TEXT + 16], field_storage[512];
    struct buffer value = BUFFER_ON(value_storage), fields = BUFFER_ON(field_storage);
    point_name(point, name);
    value_json(&point->value, &value);
    if (invalid) {
        buffer_puts(&fields, ",\"quality\":\"invalid\",\"reason\":");
        buffer_json_string(&fields, invalid);
    }
    table_record(point->device->table, (struct event){.kind = "change",
                                                      .point = name,
                                                      .value = value_storage,
                                                      .fields = field_storage,
                                                      .if_changed = true,
                                                      .notable = point->change == CHANGE_UNRECORDED});
    point->change = CHANGE_RECORDED;
}

static void change_value(struct point *point, struct value value, const struct reading *reading, nanos wall)
{
    if (value.type == VALUE_TEXT && value.text == reading->text) {
        snprintf(point->text, 4u * point->def->place.text_length + 1, "%s", value.text);
        value.text = point->text;
    }
    if (point->def->kind == POINT_STATE && !point->def->unjournalled && point->change == CHANGE_RECORDED)
        point->change = point->time ? CHANGE_UNRECORDED : CHANGE_FIRST_VALUE;
    point->value = value;
    point->changed = wall;
    point->changes++;
}

bool point_take(struct point *point, const struct reading *reading, nanos wall, const char *stale)
{
    struct value value = reading->invalid ? (struct value){VALUE_NONE} : reading->value;
    bool changed = !point->time || !value_equal(&point->value, &value);
    if (changed)
        change_value(point, value, reading, wall);
    point->time = wall;
    if (stale)
        set_quality(point, QUALITY_STALE, stale, changed);
    else if (reading->invalid)
        set_quality(point, QUALITY_INVALID, reading->invalid, changed);
    else
        set_quality(point, QUALITY_GOOD, NULL, changed);
    if (point->change != CHANGE_RECORDED && !reading->transient)
        record_change(point, reading->invalid);
    return changed;
}

void point_outdate(struct point *point, const char *reason)
{
    set_quality(point, point->time ? QUALITY_STALE : QUALITY_UNKNOWN, reason, false);
}

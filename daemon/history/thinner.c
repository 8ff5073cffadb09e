#include "daemon/history/thinner.h"

static void write_entry(struct thinner *thinner, const struct history_entry *entry)
{
    chunk_add(thinner->out, entry);
    thinner->written = entry->value.type == VALUE_TEXT ? (struct history_entry){0} : *entry;
}

static void write_unless_repeat(struct thinner *thinner, const struct history_entry *entry)
{
    if (!entry_repeats(&thinner->written, entry))
        write_entry(thinner, entry);
}

static void close_summary(struct thinner *thinner)
{
    millis start = thinner->few[0].time, length = thinner->reached - start;
    if (thinner->count <= FEW_READINGS) {
        for (size_t i = 0; i < thinner->count; i++)
            write_unless_repeat(thinner, &thinner->few[i]);
    } else {
        double mean = length ? thinner->integral / (double)length : entry_number(&thinner->latest.value);
        write_entry(thinner, &(struct history_entry){.time = start,
                                                     .quality = QUALITY_GOOD,
                                                     .is_summary = true,
                                                     .value = thinner->min,
                                                     .max = thinner->max,
                                                     .mean = mean});
    }
    thinner->count = 0;
}

/* When the readings next begin to be kept whole. Not after `time` if they are then. */
static millis whole_from(struct thinner *thinner, millis time)
{
    if (!thinner->alarm || thinner->alarm < time - AROUND_ALARM)
        thinner->alarm = archive_next_alarm(thinner->archive, thinner->series, time - AROUND_ALARM);
    return thinner->alarm - AROUND_ALARM;
}

/* Returns up to when it has taken the reading. */
static millis add_to_summary(struct thinner *thinner, const struct history_entry *entry, millis until)
{
    double number = entry_number(&entry->value);
    if (!thinner->count) {
        millis next_step = (entry->time / THINNED_STEP + 1) * THINNED_STEP;
        thinner->ends_by = earlier(next_step, whole_from(thinner, entry->time));
        thinner->min = thinner->max = entry->value;
        thinner->integral = 0;
    }
    if (thinner->count < FEW_READINGS)
        thinner->few[thinner->count] = *entry;
    thinner->count++;
    thinner->latest = *entry;
    if (number < entry_number(&thinner->min))
        thinner->min = entry->value;
    if (number > entry_number(&thinner->max))
        thinner->max = entry->value;
    thinner->reached = earlier(until, thinner->ends_by);
    thinner->integral += number * (double)(thinner->reached - entry->time);
    return thinner->reached;
}

static bool is_good_number(const struct history_entry *entry)
{
    enum value_type type = entry->value.type;
    return entry->quality == QUALITY_GOOD && type != VALUE_NONE && type != VALUE_FLAG && type != VALUE_TEXT;
}

void thinner_take(struct thinner *thinner, const struct history_entry *entry, millis until)
{
    if (!is_good_number(entry)) {
        close_summary(thinner);
        write_entry(thinner, entry);
        return;
    }
    /* A reading that holds for long is a part of several summaries. */
    struct history_entry rest = *entry;
    do {
        if (thinner->count && (rest.time >= thinner->ends_by || rest.value.type != thinner->min.type))
            close_summary(thinner);
        if (whole_from(thinner, rest.time) <= rest.time) {
            write_unless_repeat(thinner, &rest);
            return;
        }
        rest.time = add_to_summary(thinner, &rest, until);
    } while (rest.time < until);
}

void thinner_end(struct thinner *thinner)
{
    close_summary(thinner);
    /* What holds on into the next span is the last reading, and not the summary. */
    if (thinner->written.is_summary) {
        thinner->latest.time = thinner->reached;
        write_entry(thinner, &thinner->latest);
    }
}

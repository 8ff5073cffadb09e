#include "daemon/history/replay.h"

#include <stdio.h>

static void release(struct replay *replay, millis until)
{
    if (replay->is_holding)
        replay->visit(replay->context, &replay->held, until);
    replay->is_holding = false;
}

static void hold(struct replay *replay, const struct history_entry *entry)
{
    if (replay->is_holding && entry_repeats(&replay->held, entry))
        return;
    if (replay->is_carried && replay->held.time == entry->time)
        replay->is_holding = false;
    replay->is_carried = false;
    release(replay, entry->time);
    replay->held = *entry;
    replay->is_holding = true;
    if (entry->value.type == VALUE_TEXT) {
        snprintf(replay->held_text, sizeof replay->held_text, "%s", entry->value.text);
        replay->held.value.text = replay->held_text;
    }
}

static void hold_gap(struct replay *replay, millis from)
{
    hold(replay, &(struct history_entry){.time = from, .quality = QUALITY_UNKNOWN});
}

void replay_chunk(struct replay *replay, const struct span *span, const struct buffer *chunk)
{
    if (replay->has_begun && span->first > replay->reached)
        hold_gap(replay, replay->reached);
    if (replay->has_begun && span->first < replay->reached)
        release(replay, replay->reached); /* the clock was set back */
    replay->has_begun = true;
    replay->reached = span->last;
    struct chunk_reader reader = chunk_read(chunk->data, chunk->length);
    struct history_entry entry;
    while (chunk_next(&reader, &entry))
        hold(replay, &entry);
    /* A thinned span ends by repeating its last reading, in case that holds on in the next span. */
    if (span->level == SPAN_THINNED && replay->held.time == span->last)
        replay->is_carried = true;
}

size_t replay_stored(struct replay *replay, struct archive *archive, const struct span *span, int64_t series)
{
    bool is_sound = archive_get_chunk(archive, span, series, &replay->chunk);
    if (!is_sound)
        buffer_clear(&replay->chunk);
    replay_chunk(replay, span, &replay->chunk);
    if (!is_sound)
        hold_gap(replay, span->first);
    return replay->chunk.length;
}

void replay_end(struct replay *replay)
{
    release(replay, replay->reached);
    buffer_free(&replay->chunk);
}

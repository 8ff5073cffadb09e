/* The master's end of a simulated line. */
#pragma once

#include "sim/types.h"

/* The master begins to send these bytes at `now`. */
void sim_feed(struct sim_line *line, const void *bytes, size_t length, nanos now);

/* The same when the moment is only known to lie in a range. A rule counts as broken only if it surely was. */
void sim_feed_between(struct sim_line *line, const void *bytes, size_t length, nanos earliest, nanos latest);

/* When sim_take next has work to do, or NEVER. Feeding and commands change it. */
nanos sim_deadline(const struct sim_line *line);

/* Takes up to `size` of the bytes that have reached the master by `now`. There may be none. */
size_t sim_take(struct sim_line *line, nanos now, void *bytes, size_t size);

/* Delivers each frame at the time of its last byte, instead of byte by byte. */
void sim_whole_frames(struct sim_line *line, bool whole);

bool sim_line_is_muted(const struct sim_line *line);

/* False while the line is unplugged or its serial server reboots. It then carries nothing. */
bool sim_line_is_up(const struct sim_line *line, nanos now);

/*
 * The history's SQLite file. Time is cut into spans, and a span has one chunk for each point that changed in
 * it. Chunks are stored span by span, so that writing only ever appends.
 *
 * Every call may block on the disk. After a failure all calls do nothing, until archive_end().
 */
#pragma once

#include "daemon/history/chunk.h"

#define HISTORY_NAME "history.db"

enum { HISTORY_FORMAT = 1, HISTORY_ERROR_SIZE = 400 };

enum span_level { SPAN_BATCH, SPAN_HOUR, SPAN_THINNED, SPAN_LEVELS };

/* Nothing is known between two spans, unless one begins just where the other ends. */
struct span {
    int64_t id; /* ascends in the order of recording, whatever the clock did */
    enum span_level level;
    millis first, last;
    int64_t bytes;
};

struct spans {
    struct span *items;
    size_t count;
};

struct series_row {
    int64_t id;
    bool is_measurement;
    char unit[ENTRY_TEXT_SIZE];
};

struct archive;

struct archive *archive_create(const char *directory);
void archive_free(struct archive *archive);

/* Opens the file if need be, and begins a transaction. */
void archive_begin(struct archive *archive);

/* Commits. False if anything since archive_begin() has failed. A damaged file is then set aside. */
bool archive_end(struct archive *archive);
const char *archive_error(const struct archive *archive);

/* Changes whenever the file is opened anew. It may then be another file, with other ids. */
unsigned archive_opening(const struct archive *archive);

/* The id of a point's series, which is made if it is new. */
int64_t archive_name_series(struct archive *archive, const char *name, const char *unit, bool is_measurement);
bool archive_find_series(struct archive *archive, const char *name, struct series_row *row);

/* The series with the next higher id than the row has. */
bool archive_next_series(struct archive *archive, struct series_row *row);

/* In the order of their ids. The caller frees the items. */
struct spans archive_spans(struct archive *archive);
int64_t archive_new_span_id(struct archive *archive);
void archive_put_span(struct archive *archive, const struct span *span);

/* Its chunks stay as litter, because deleting a day of them at once would take too long. */
void archive_drop_span(struct archive *archive, const struct span *span);

/* Deletes some of the litter. False if there was none. */
bool archive_sweep(struct archive *archive);

/* Returns about the room that it takes. */
int64_t archive_put_chunk(struct archive *archive, const struct span *span, int64_t series,
                          const struct buffer *chunk);

/* No chunk is an empty one. False if the chunk is there, but is not what was written. */
bool archive_get_chunk(struct archive *archive, const struct span *span, int64_t series,
                       struct buffer *chunk);
void archive_drop_chunks(struct archive *archive, const struct span *span);

void archive_put_alarm(struct archive *archive, const char *device, millis time);

/* The first alarm of the series' device at or after a time; INT64_MAX if there is none. */
millis archive_next_alarm(struct archive *archive, int64_t series, millis from);
void archive_drop_alarms(struct archive *archive, millis before);

/* Bytes. */
struct archive_size {
    int64_t file, used;
    int64_t may_grow; /* what the disk has free, less a reserve for the journal */
};

struct archive_size archive_size(struct archive *archive);

/* Gives some of the file's unused room back to the disk. */
void archive_shrink(struct archive *archive);

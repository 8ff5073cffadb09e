/* Answers a question about one point's past, from the file and from the batch that is not written yet. */
#pragma once

#include "daemon/history/recorder.h"
#include "daemon/table/point.h"

/* Where a page begins: at this time, after so many rows that have the same time. */
struct history_cursor {
    millis time;
    size_t skip;
};

struct history_query {
    char point[POINT_NAME_SIZE];
    millis since, until; /* `until` itself is left out */
    millis step;         /* 0 for the entries themselves */
    struct history_cursor after;
    size_t limit;
};

/* Start from a zeroed one, and free the rows. */
struct history_page {
    struct buffer rows; /* JSON objects, between commas */
    bool more;
    struct history_cursor next;
    bool is_known; /* the point has ever been recorded */
    bool is_text;  /* so there are no steps */
    char unit[ENTRY_TEXT_SIZE];
    char error[HISTORY_ERROR_SIZE];
};

void lookup_run(struct archive *archive, const struct recorder *recorder, const struct history_query *query,
                struct history_page *page);

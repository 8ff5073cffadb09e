/* One page of the journal, as JSON. */
#pragma once

#include <stdint.h>

#include "common/buffer.h"

struct journal_query {
    const char *const *patterns;
    size_t pattern_count;
    int64_t after, before, since, until; /* times in ms; `before` and `until` are INT64_MAX if open */
    int limit;
    bool newest;
};

struct journal_page {
    struct buffer events; /* JSON objects between commas */
    bool more, damaged;
    int64_t last_id;
    char error[200];
};

/* Opens the file for itself, so it can run on any thread beside the writer. The caller frees the events. */
void journal_query_run(const char *path, const struct journal_query *query, struct journal_page *page);

/* What the readers of YAML and JSON share. */
#pragma once

#include "cli/import/job.h"
#include "common/yaml_tree.h"

/* NULL after refusing the file. */
const struct node *tree_parse(struct import_job *job, const char *text);

/* The value under a key of the map, or of one that it merges with <<. A null counts as none. */
const struct node *tree_find(const struct node *map, const char *key);

/* The first item of the list or map under a key, or NULL. */
const struct node *tree_items(const struct node *map, const char *key);

const char *tree_text(const struct node *map, const char *key, const char *fallback);

/* Without the key, these leave the value as it is. False if it is there and is no such number. */
bool tree_integer(const struct node *map, const char *key, int64_t *value);
bool tree_number(const struct node *map, const char *key, double *value);

/* Gives a row of a register the states off and on. */
void row_name_off_and_on(struct arena *arena, struct row *row, int64_t off, int64_t on);

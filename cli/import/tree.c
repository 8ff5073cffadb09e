#include "cli/import/tree.h"

#include <string.h>

#include "cli/import/cells.h"
#include "common/scalars.h"

const struct node *tree_parse(struct import_job *job, const char *text)
{
    struct mistakes mistakes = {0};
    const struct node *root = yaml_tree_parse(&job->arena, &mistakes, job->file, text, strlen(text));
    if (!root)
        buffer_puts(&job->refusals, buffer_text(&mistakes.report));
    mistakes_free(&mistakes);
    return root;
}

static const struct node *find_merged(const struct node *map, const char *key, int depth)
{
    const struct node *found = node_find(map, key), *merged = found ? NULL : node_find(map, "<<");
    if (!merged || depth == YAML_MAX_DEPTH)
        return found;
    if (merged->kind != NODE_LIST)
        return find_merged(merged, key, depth + 1);
    for (merged = merged->first; merged && !found; merged = merged->next)
        found = find_merged(merged, key, depth + 1);
    return found;
}

const struct node *tree_find(const struct node *map, const char *key)
{
    const struct node *node = find_merged(map, key, 0);
    bool is_null = node && node->kind == NODE_SCALAR && node->plain && word_among(node->text, "null ~");
    return is_null ? NULL : node;
}

const struct node *tree_items(const struct node *map, const char *key)
{
    const struct node *list = tree_find(map, key);
    return list ? list->first : NULL;
}

const char *tree_text(const struct node *map, const char *key, const char *fallback)
{
    const struct node *node = tree_find(map, key);
    return node && node->kind == NODE_SCALAR ? node->text : fallback;
}

bool tree_integer(const struct node *map, const char *key, int64_t *value)
{
    return !tree_find(map, key) || cell_integer(tree_text(map, key, ""), value);
}

bool tree_number(const struct node *map, const char *key, double *value)
{
    return !tree_find(map, key) || parse_number(tree_text(map, key, ""), value);
}

void row_name_off_and_on(struct arena *arena, struct row *row, int64_t off, int64_t on)
{
    struct row_state *states = arena_alloc(arena, 2 * sizeof *states);
    states[0] = (struct row_state){off, "off"};
    states[1] = (struct row_state){on, "on"};
    row->states = states;
    row->state_count = 2;
}

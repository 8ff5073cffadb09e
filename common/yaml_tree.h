/* A YAML file as a tree of text, with the place of each node. No scalar gets a type here. */
#pragma once

#include "common/arena.h"
#include "common/mistakes.h"

enum {
    YAML_MAX_BYTES = 4 * 1024 * 1024,
    YAML_MAX_DEPTH = 16,
    YAML_MAX_ANCHORS = 1000,
    YAML_MAX_NODES = 1000000, /* with every alias counted as a copy */
};

enum node_kind { NODE_SCALAR, NODE_LIST, NODE_MAP };

struct node {
    enum node_kind kind;
    struct origin origin;
    const char *text;       /* NODE_SCALAR */
    bool plain;             /* NODE_SCALAR: written without quotes */
    struct node *first;     /* NODE_LIST and NODE_MAP: the first child */
    struct node *next;      /* the next sibling */
    const struct node *key; /* the scalar under which a map holds this node */
    size_t weight;          /* nodes in this subtree */
};

/*
 * Both return NULL after reporting a mistake, and an empty map for an empty document. `name` and
 * `path` are kept in the origins, so they must outlive the tree and all that is read from it.
 */
struct node *yaml_tree_parse(struct arena *arena, struct mistakes *mistakes, const char *name,
                             const void *bytes, size_t length);
struct node *yaml_tree_load(struct arena *arena, struct mistakes *mistakes, const char *path);

/* The value under a key, whatever its case, or NULL. */
const struct node *node_find(const struct node *map, const char *key);

/* Turns UTF-16 into UTF-8 and removes a byte-order mark. False if the UTF-16 is broken. */
bool decode_text_file(struct buffer *contents);

/* Takes what is not UTF-8 for Windows-1252. False, and the contents stay, if it is neither. */
bool decode_windows_text(struct buffer *contents);

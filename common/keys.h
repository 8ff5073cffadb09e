/* Configuration keys as tables: a row says how a key is checked, where it is stored and what it means. */
#pragma once

#include <stdint.h>

#include "common/yaml_tree.h"

enum key_type {
    KEY_FLAG,     /* bool */
    KEY_INTEGER,  /* int64_t, from min to max */
    KEY_NUMBER,   /* double */
    KEY_DURATION, /* nanos, from min to max */
    KEY_SIZE,     /* int64_t bytes, from min to max */
    KEY_CHOICE,   /* int, an index into choices */
    KEY_TEXT,     /* const char *, printable, at most max bytes */
    KEY_NAME,     /* const char *, in lower case: letters, digits, - and _; dots too if max is over 32 */
    KEY_PATH,     /* const char *, a file; a relative one is taken from the configuration directory */
    KEY_SECRET,   /* struct secret, at most max bytes; also given as NAME_file; never shown in a mistake */
    KEY_MAP,      /* a struct laid out by `items` */
    KEY_LIST,     /* struct list of structs laid out by `items`; or the name of a file that holds the list */
    KEY_NODE,     /* const struct node *, for the caller to read while the tree lives */
};

/* Appends what to write in place of a refused value, if that is a known slip. */
typedef void key_adviser(const char *text, struct buffer *advice);

struct key {
    const char *name; /* NULL ends a table */
    enum key_type type;
    size_t offset;
    const char *help;
    const char *fallback; /* read as if the file gave it; without one, the field is left as it is */
    bool required;
    int64_t min, max;
    const char *const *choices;
    const struct key *items;
    size_t item_size; /* KEY_LIST: each item begins with a struct origin */
    key_adviser *advise;
};

struct list {
    void *items;
    size_t count;
};

struct secret {
    const char *text;     /* NULL if not given */
    struct origin origin; /* of the key */
    const char *file;     /* the file that holds the text */
};

struct key_reader {
    struct arena *keep;    /* for what is stored, and the names of files */
    struct arena *scratch; /* for trees */
    struct mistakes *mistakes;
    const char *directory;
    bool ignore_unknown;
    bool without_secret_files; /* leave NAME_file keys unread */
    uint64_t digest;           /* of all that was read: equal digests mean an unchanged configuration */
    unsigned files_read;
    size_t values_read; /* in those files */
};

/* One table and the struct that it fills. */
struct key_set {
    const struct key *keys;
    void *target;
};

/*
 * Returns the map with what it takes from `<<:` and `include: FILE` merged in, its own keys winning,
 * or NULL after a mistake. keys_read does this itself; call it first to look at a key beforehand.
 */
const struct node *keys_expand(struct key_reader *reader, const struct node *map);

/* Fills the targets from a map. Returns false if this map held a mistake. */
bool keys_read(struct key_reader *reader, const struct node *map, const struct key_set *sets,
               size_t set_count);

/* Where a key's value stands, or the map itself if it lacks the key. */
struct origin keys_origin(const struct node *map, const char *key);

/* Appends what a key takes, such as "a whole number from 1 to 254". */
void key_describe(const struct key *key, struct buffer *out);

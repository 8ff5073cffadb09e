/* The files of panel/, which embed.py builds into the program. */
#pragma once

#include <stddef.h>

struct asset {
    const char *path, *type;
    const unsigned char *bytes;
    size_t length;
};

/* Ends with a NULL path. */
extern const struct asset assets[];

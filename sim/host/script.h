/* A file of commands with waits between them. */
#pragma once

#include "sim/host/control.h"

struct script {
    const char *path;
    struct buffer text;
    size_t position;
    unsigned line;
    nanos due;
    bool waited; /* since the top */
};

/* Returns false after logging why. With no path, the script is empty. */
bool script_load(struct script *script, const char *path);

/* Runs the commands that are due, and returns when the next is. One that fails is logged and skipped. */
nanos script_run(struct script *script, nanos now, command_runner *run, void *owner);

/* The Unix socket that takes commands: its server and its client. */
#pragma once

#include <sys/un.h>

#include "sim/host/loop.h"
#include "sim/verbs.h"

enum { MAX_CLIENTS = 32 };

/* Runs a command, appends its answer and returns whether it was taken. */
typedef bool command_runner(void *owner, const char *command, struct buffer *answer);

struct control_client {
    struct watch watch;
    struct control *control;
    struct buffer input, output;
    bool finished; /* nothing more will be read */
};

struct control {
    struct loop *loop;
    command_runner *run;
    void *owner;
    struct sockaddr_un address;
    struct watch listener;
    struct control_client clients[MAX_CLIENTS];
};

/* Returns false after logging why; there is then nothing to close. */
bool control_open(struct control *control, struct loop *loop, const char *directory, command_runner *run,
                  void *owner);
void control_close(struct control *control);

/* Sends one command, prints the answer, and returns the exit status. */
int control_send(const char *directory, const char *command);

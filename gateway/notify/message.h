/* What a notification says: as a subject and a text for people, and as JSON for a webhook. */
#pragma once

#include <jansson.h>

#include "common/buffer.h"
#include "common/clock.h"

enum message_kind { MESSAGE_ALARMS, MESSAGE_HEARTBEAT, MESSAGE_TEST };

struct message {
    enum message_kind kind;
    const char *site;
    nanos wall;

    json_t *alarms; /* MESSAGE_ALARMS: each with its `change` */
    nanos after;    /* MESSAGE_ALARMS: not 0 if it is an escalation */

    bool daemon_is_there; /* MESSAGE_HEARTBEAT */
    size_t listed;        /* MESSAGE_HEARTBEAT: cimd's alarms that are not shelved */
};

/* Printable UTF-8: one line, and lines that end in \n. */
void message_subject(struct buffer *out, const struct message *message);
void message_text(struct buffer *out, const struct message *message);

void message_json(struct buffer *out, const struct message *message);

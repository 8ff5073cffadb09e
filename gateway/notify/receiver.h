/* Keeps one receiver told. Each has its own place in the journal, so one that fails holds up no other. */
#pragma once

#include "gateway/config.h"
#include "gateway/feed.h"

struct receiver;

struct receiver *receiver_open(const struct config *gateway, const struct receiver_config *config,
                               const struct feed *feed);

/* Does what is due. Call several times a second. */
void receiver_advance(struct receiver *receiver);

bool receiver_is_failing(const struct receiver *receiver);

/* A message that is under way is abandoned at `deadline`, and sent again by the next run. */
void receiver_hurry(struct receiver *receiver, nanos deadline);

/*
 * Call after receiver_hurry. Saves the state and frees the receiver. False if its thread is left to end with
 * the program: libcurl cannot be stopped while it looks up a name, or awaits the answer to a mail.
 */
bool receiver_close(struct receiver *receiver);

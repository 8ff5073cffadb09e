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

/* Waits for that message, saves the state, and frees the receiver. */
void receiver_close(struct receiver *receiver);

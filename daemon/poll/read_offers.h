/* The reads that a station offers, each in the lanes that it qualifies for. */
#pragma once

#include "daemon/poll/offers.h"

/* Of a device that is in contact, or has not been tried yet. */
void read_offers_for_blocks(struct offers *offers, struct station *station);

/* Of a device that is offline or a stranger. One that someone waits for goes at once. */
void read_offers_for_probe(struct offers *offers, struct station *station);

/* It gets its unit's login if that can be had, and goes without if not. */
void read_offers_for_raw_read(struct offers *offers, struct bus *bus, nanos served_at);

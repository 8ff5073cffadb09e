/* What a station offers besides its reads: the requests of an order, a take-back and a logout. */
#pragma once

#include "daemon/poll/offers.h"

/* Within a lane, a plan that has begun goes first, then the one that has waited longest. */
void write_offers_for_mandate(struct offers *offers, struct station *station);

void write_offers_for_take_back(struct offers *offers, struct station *station);

void write_offers_for_logout(struct offers *offers, struct station *station);

/* A device's unit address, while an order may have changed it. */
#pragma once

#include "common/clock.h"

struct station;

/* While the device is lost, it is sought at both addresses in turn. */
struct move {
    uint8_t from, to; /* 0 if it can be only where it is */
    nanos until;      /* after this, an answer at `from` shows that it stays */
};

void address_expect_move(struct station *station, uint8_t to, nanos until);
void address_drop_move(struct station *station);

/* Whether the device is at this address, or may turn out to be. */
bool address_may_be(const struct station *station, uint8_t address);

/* The device must prove itself at its new address. */
void address_change(struct station *station, uint8_t address);

/* The device was not found where it was sought. */
void address_try_other(struct station *station);

/* The device has proved itself where it was sought. */
void address_confirm(struct station *station, nanos now);

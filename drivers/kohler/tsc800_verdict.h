/* Judges a test or an outage that is over, and writes its record. */
#pragma once

#include "drivers/driver.h"
#include "drivers/kohler/tsc800_transfer.h"

/* `returned` is the wall time at which the load was seen to come back, or 0. True if it passed. */
bool transfer_record(struct unit *unit, const struct transfer *transfer, nanos returned);

/* What an order needs of the line. control/ writes it, and the poller only reads it. */
#pragma once

#include "common/clock.h"
#include "protocols/transaction.h"

enum mandate_kind {
    MANDATE_NONE,
    MANDATE_PROVE, /* its readings go first, and the unit's identity must be current for them */
    MANDATE_READ,  /* its readings go first */
    MANDATE_STEP,  /* send this write */
    MANDATE_CALL,  /* send this read, which may be to another address */
    MANDATE_WAIT,  /* send the device nothing */
};

struct mandate {
    enum mandate_kind kind;
    uint64_t serial; /* changes with each new request */
    const struct request *request;
    nanos deadline; /* for the write to begin */
    bool protective;
    bool begun; /* an earlier step has gone out */
    bool own_login;
    uint8_t new_address; /* that the order gives the device, from its selection on; or 0 */
};

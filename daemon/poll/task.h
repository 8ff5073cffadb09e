/* A transaction that is chosen, and the same transaction once it has ended. */
#pragma once

#include "daemon/link/late_replies.h"

enum purpose {
    PURPOSE_NONE,
    PURPOSE_READ,     /* a block */
    PURPOSE_QUESTION, /* of identity */
    PURPOSE_LOGIN,
    PURPOSE_PING,      /* in place of a read that the session denies */
    PURPOSE_DENIAL,    /* nothing is sent: the session allows nothing */
    PURPOSE_STEP,      /* of an order's plan */
    PURPOSE_CALL,      /* an order's look at an address, to see whether anything is there */
    PURPOSE_TAKE_BACK, /* of what an order staged */
    PURPOSE_RAW,
    PURPOSE_LOGOUT,
};

/* Why it goes now, the most pressing first. */
enum lane {
    LANE_TRIP,        /* the steps of a protective order */
    LANE_BEFORE_TRIP, /* its readings */
    LANE_STEP,        /* of any other order */
    LANE_RESCUE,      /* a state that is near its greatest age */
    LANE_TAKE_BACK,
    LANE_ORDER, /* the readings of any other order */
    LANE_LOGOUT,
    LANE_FIRST,   /* states that are not read yet, or that the driver wants */
    LANE_OVERDUE, /* a state that is late, or any other value that is near its greatest age */
    LANE_ASKED,
    LANE_HURRIED, /* what a driver waits for, once the share of LANE_ASKED is spent */
    LANE_PROMPTED,
    LANE_PROBE,
    LANE_ROUTINE,
    LANE_IDLE,
    LANE_COUNT,
};

struct task {
    enum purpose purpose;
    enum lane lane;
    struct station *station; /* that it goes to; NULL for a raw read of a unit that is not configured */
    struct station *client;  /* that it is for, which may be behind the other */
    size_t block;
    bool is_detour; /* it clears the way for what was chosen */
    bool for_raw;
    bool beyond_share; /* its lane has had its share, but nothing else wants the line */
    uint64_t ticket;   /* drawn as it was sent */
    uint64_t mandate;  /* the serial of the mandate that it serves */
};

/* Every reply, and every silence, passes through conclude() once as one of these. */
struct exchange {
    struct task task;
    const struct request *request;
    struct reply reply;
    struct late_verdict verdict;
    nanos asked_at, ended_at;
    nanos latency;
    nanos cost;        /* the wait that the line's rules demanded, and the transaction */
    nanos quiet_until; /* if we stopped waiting before the timeout: when that will have passed */
    bool silence_expected;
    bool came_late;
    bool lacked_login; /* by the session's word, it failed only for that; known once it is concluded */
    bool was_hasty;    /* it came sooner than this line has been seen to allow */
    bool was_checked;  /* we listened for a second reply, and none came */
};

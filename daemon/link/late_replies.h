/*
 * Replies that a unit may still send: to a request of ours that it missed, or to one of another master. RTU
 * has no transaction ids, so nothing tells such a reply from the answer to another request of the same shape.
 * Such requests wait.
 */
#pragma once

#include "common/clock.h"
#include "protocols/modbus_pdu.h"

/* All that a reply shows of the request that it answers. */
struct shape {
    uint8_t unit, function;
    uint16_t size; /* of a read's data; 0 for a write */
};

/* Whose reply it was. */
enum doubt {
    DOUBT_NONE,
    DOUBT_EARLIER_COPY, /* perhaps that of the same request, sent earlier */
    DOUBT_ANOTHER,      /* perhaps that of another request */
};

struct owed_reply {
    struct shape shape;
    uint16_t address, count;  /* of the one request that may be repeated meanwhile */
    uint16_t lowest, highest; /* of the addresses of all those requests */
    unsigned copies;
    nanos asked_at;                      /* when that request was last sent */
    nanos oldest_asked_at, oldest_until; /* of the earliest copy whose reply may still come */
    nanos until;
    nanos until_if_alive; /* the end once the unit has answered something since */
    nanos missed_until;   /* the end of the last real miss's window */
    nanos last_repeat_at; /* another request waits for the end, so repeats stop at this time; or 0 */
    nanos yields_until;   /* from then on, any request that waits for the end stops the repeats */
    struct recovery {
        nanos calm_since;     /* every repeat since then was answered as promptly as usual */
        nanos burst_began_at; /* of the latest repeats, which followed each other closely */
        unsigned burst;
        bool unit_is_prompt; /* it has shown that not all its replies are late */
    } recovery;
    struct agreement {
        uint64_t hash;  /* of the data of the latest repeats */
        unsigned count; /* of them, since `began_at` */
        nanos began_at;
        nanos true_at; /* the unit had this data then, or later; 0 if that is not shown yet */
    } agreement;
    struct refusals {
        uint8_t exception;
        unsigned count;  /* of repeats in a row that were followed by it */
        unsigned rivals; /* the most replies to other requests that were owed meanwhile */
    } refusals;
    bool foreign;   /* another master asked for it */
    bool mixed;     /* different requests are unanswered, so none is a repeat */
    bool overtaken; /* the unit has surely answered a later request */
    bool repeated;  /* a repeat has been answered, perhaps by the late copy */
};

struct late_replies {
    struct owed_reply owed[256];
    size_t count;
};

struct shape shape_of(const struct request *request);
struct shape shape_of_read(uint8_t unit, unsigned function, unsigned count);
bool shape_equal(struct shape a, struct shape b);

/* The length of the reply of this shape that the bytes begin with, or 0. An exception has every size. */
size_t shape_match(struct shape shape, const uint8_t *bytes, size_t available);

/* How long after the timeout a reply can come. */
nanos late_window(nanos timeout);

/* A read that is about to be sent. */
struct intended_read {
    struct shape shape;
    uint16_t address, count;
    bool pressing;        /* it may stop another read's repeats at once, and not only after a while */
    bool takes_no_repeat; /* an earlier copy's reply will not do */
    bool is_probing;      /* its unit is offline */
};

/* Until when a read must wait, because a reply that is owed would pass for its own; or 0. */
nanos late_hold(struct late_replies *late, const struct intended_read *read, nanos now);

/* Whether the repeats of this shape are about to stop. */
bool late_is_closing(struct late_replies *late, struct shape shape, nanos now);

/* Holds back even the repeats of a request, until no reply of this shape is owed. */
void late_stop_repeats(struct late_replies *late, struct shape shape, nanos now);

/* A finished transaction. */
struct late_note {
    const struct request *request;
    const struct reply *reply;
    nanos timeout, sent_at;
    bool was_prompt;       /* the reply began as soon as this unit's replies usually do */
    bool silence_expected; /* no reply is owed beyond the timeout */
};

struct late_verdict {
    enum doubt doubt;
    bool was_prompt;
    bool contested; /* another master had asked for a reply like it */
    nanos dated;    /* the earliest that its request was sent */
    nanos clear_at; /* with DOUBT_ANOTHER, when the doubt ends; 0 if repeats will end it sooner */
};

struct late_verdict late_note(struct late_replies *late, const struct late_note *note, nanos now);

void late_note_foreign(struct late_replies *late, const struct request *request, nanos timeout, nanos now);

struct claim {
    size_t length; /* 0 if the bytes do not begin with a reply that is owed */
    bool foreign;
};

struct claim late_claim(struct late_replies *late, const uint8_t *bytes, size_t available, nanos now);

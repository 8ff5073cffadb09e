/*
 * How reads alone tell a family from all others, a meter that answers every address included. Until they
 * have, nothing is written to the unit and none of its points is good. A scan uses the same reads.
 *
 * Rest only on what the manual states, and take either answer where it is silent: a check that is too strict
 * locks the right device out.
 */
#pragma once

#include "protocols/modbus_pdu.h"

/* What one answer says. */
enum evidence {
    EVIDENCE_FITS,    /* this family gives it: go on to the next question */
    EVIDENCE_PROVES,  /* only this family gives it: the rest of the fingerprint is not asked */
    EVIDENCE_SKIPS,   /* it fits, and makes the next question needless; that one is not the last */
    EVIDENCE_AGAINST, /* this family cannot give it */
    EVIDENCE_NONE,    /* it tells nothing, as silence mostly does: start again later */
    EVIDENCE_LOCKED,  /* this family gives it while it is not logged in to */
};

/* Sees an answer, an exception or plain silence (RESULT_TIMEOUT), and never a garbled frame. */
typedef enum evidence weigher(const struct reply *reply, uint8_t unit);

struct question {
    uint8_t function; /* a read; or FC_LOOPBACK, after a read has shown whether the line echoes */
    uint16_t address, count;
    weigher *weigh; /* NULL ends a list */

    /*
     * The right device may stay silent. The line then waits only 100 ms and goes on with other devices, and
     * the silence counts once the whole timeout has passed with nothing heard. Frames get lost, so rest on
     * two silences at least, and put a question that must be answered before and after them.
     */
    bool may_be_silent;
    bool only_if_heard;  /* left out while the unit has met every question with silence; not the last */
    bool any_byte_count; /* see struct request */
    const char *text;    /* on a terminal link, the line to send in place of a read */
};

struct identity {
    /* Asked in order. The unit is proven if every answer fits. */
    const struct question *fingerprint;
    /*
     * Only for a family that says nothing before its login: reads that other devices answer and it does not.
     * They are asked when an answer is EVIDENCE_LOCKED. If every one fits, the login is sent and the
     * fingerprint is asked for again.
     */
    const struct question *before_login;
    /* Optional: the reason to show while a unit answers and yet gives EVIDENCE_NONE. */
    const char *undecided;
    /* Only for a family that ignores reads of addresses that it lacks: one that it answers, to find it by. */
    struct question roll_call;
    /* Optional: what a scan that found none tells the user, if the family can be there and say nothing. */
    const char *if_not_found;
};

/* The usual weighers. Silence is EVIDENCE_NONE unless stated. */
weigher must_answer;     /* with data; an exception is against */
weigher must_refuse;     /* with an exception; data is against */
weigher must_be_silent;  /* silence fits; any reply is against */
weigher must_not_answer; /* silence and exceptions fit; data is against */

/* For the daemon and the scan: one pass through a family's questions. */

enum finding {
    FINDING_PENDING, /* there is a next question */
    FINDING_PROVEN,
    FINDING_LOCKED, /* it gave no answer that this family, logged out, could not give */
    FINDING_OTHER,
    FINDING_NONE,
};

struct interview {
    const struct identity *identity;
    const struct question *question; /* the one to ask now */
    bool locked, heard;
};

struct interview interview_begin(const struct identity *identity);
enum finding interview_answer(struct interview *interview, const struct reply *reply, uint8_t unit);
struct request question_request(const struct question *question, uint8_t unit);

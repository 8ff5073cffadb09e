/* One pass through a family's questions on a real line, where replies get lost and silence takes time. */
#pragma once

#include "daemon/poll/task.h"
#include "drivers/identity.h"

struct inquiry {
    struct interview interview;
    bool begun;             /* a question has been answered, or has met with silence that fits */
    bool heard;             /* something has answered in this pass */
    bool patient;           /* each silence gets the whole timeout */
    bool locked_by_silence; /* which may have been a lost frame */
    unsigned repeats;
    bool rests_on_silence; /* which a lost frame can feign */
    bool gave_data;        /* to the present question, so that silence to it is only a lost frame */
    nanos not_before;

    /* A silence that was cut short counts only if the line is still undisturbed when its timeout has passed.
     */
    nanos quiet_until;
    uint64_t disturbances;
};

void inquiry_begin(struct inquiry *inquiry, const struct identity *identity);
void inquiry_set_patient(struct inquiry *inquiry, bool patient);

const struct question *inquiry_question(const struct inquiry *inquiry);
bool inquiry_is_at_last_question(const struct inquiry *inquiry);

/* Whether the next question gets only a short wait. */
bool inquiry_is_hasty(const struct inquiry *inquiry);
nanos inquiry_ready_at(const struct inquiry *inquiry);

/* `disturbances` is the link's count. */
enum finding inquiry_answer(struct inquiry *inquiry, const struct exchange *exchange, uint64_t disturbances);

/* False if a silence that it rests on has proved unsound. It must then begin again. */
bool inquiry_holds(struct inquiry *inquiry, uint64_t disturbances, nanos now);

/* Makes a new pass rest on the silences of one that has ended. */
void inquiry_inherit_silence(struct inquiry *inquiry, const struct inquiry *ended);

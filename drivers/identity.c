#include "drivers/identity.h"

#include <stdio.h>

enum evidence must_answer(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    if (!reply_heard(reply))
        return EVIDENCE_NONE;
    return reply->result == RESULT_OK ? EVIDENCE_FITS : EVIDENCE_AGAINST;
}

enum evidence must_refuse(const struct reply *reply, uint8_t unit)
{
    return reply_heard(reply) ? must_not_answer(reply, unit) : EVIDENCE_NONE;
}

enum evidence must_be_silent(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    return reply_heard(reply) ? EVIDENCE_AGAINST : EVIDENCE_FITS;
}

enum evidence must_not_answer(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    return reply->result == RESULT_OK ? EVIDENCE_AGAINST : EVIDENCE_FITS;
}

struct interview interview_begin(const struct identity *identity)
{
    return (struct interview){.identity = identity, .question = identity->fingerprint};
}

/* Any device may be busy for a moment, and a garbled frame may be anything. */
static bool can_be_weighed(const struct reply *reply)
{
    if (reply->result == RESULT_EXCEPTION)
        return !exception_is_passing(reply->exception);
    return reply->result == RESULT_OK || reply->result == RESULT_TIMEOUT;
}

enum finding interview_answer(struct interview *interview, const struct reply *reply, uint8_t unit)
{
    enum evidence evidence = can_be_weighed(reply) ? interview->question->weigh(reply, unit) : EVIDENCE_NONE;
    if (reply_heard(reply))
        interview->heard = true;
    if (evidence == EVIDENCE_AGAINST)
        return FINDING_OTHER;
    if (evidence == EVIDENCE_PROVES)
        return FINDING_PROVEN;
    if (evidence == EVIDENCE_LOCKED && !interview->locked && interview->identity->before_login) {
        interview->locked = true;
        interview->question = interview->identity->before_login;
        return interview->question->weigh ? FINDING_PENDING : FINDING_LOCKED;
    }
    if (evidence != EVIDENCE_FITS && evidence != EVIDENCE_SKIPS)
        return FINDING_NONE;
    interview->question += evidence == EVIDENCE_SKIPS ? 2 : 1;
    while (interview->question->only_if_heard && !interview->heard)
        interview->question++;
    if (interview->question->weigh)
        return FINDING_PENDING;
    return interview->locked ? FINDING_LOCKED : FINDING_PROVEN;
}

struct request question_request(const struct question *question, uint8_t unit)
{
    struct request request = {0};
    if (question->text)
        request.length =
            (uint8_t)snprintf((char *)request.bytes, sizeof request.bytes, "%s\r", question->text);
    else if (question->function == FC_LOOPBACK)
        request = pdu_loopback();
    else
        request = pdu_read(question->function, question->address, question->count);
    request.unit = unit;
    request.any_byte_count = question->any_byte_count;
    return request;
}

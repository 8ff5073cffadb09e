#include "daemon/poll/inquiry.h"

#define WHILE_BUSY (100 * MILLISECOND)

enum { REPEATS_AFTER_SILENCE = 1, MOST_REPEATS = 3 };

void inquiry_begin(struct inquiry *inquiry, const struct identity *identity)
{
    *inquiry = (struct inquiry){.interview = interview_begin(identity), .patient = inquiry->patient};
}

void inquiry_set_patient(struct inquiry *inquiry, bool patient)
{
    inquiry->patient = patient;
}

const struct question *inquiry_question(const struct inquiry *inquiry)
{
    return inquiry->interview.question;
}

bool inquiry_is_at_last_question(const struct inquiry *inquiry)
{
    return !inquiry->interview.locked && !inquiry_question(inquiry)[1].weigh;
}

bool inquiry_is_hasty(const struct inquiry *inquiry)
{
    bool is_the_last = inquiry->begun && inquiry_is_at_last_question(inquiry);
    return inquiry_question(inquiry)->may_be_silent && !inquiry->patient && !is_the_last;
}

nanos inquiry_ready_at(const struct inquiry *inquiry)
{
    return later(inquiry->not_before, inquiry_is_at_last_question(inquiry) ? inquiry->quiet_until : 0);
}

static enum finding repeat_or_give_up(struct inquiry *inquiry, const struct exchange *exchange)
{
    bool is_silence = exchange->reply.result == RESULT_TIMEOUT;
    if (inquiry->repeats++ >= (is_silence ? REPEATS_AFTER_SILENCE : MOST_REPEATS))
        return FINDING_NONE;
    if (exchange->verdict.doubt == DOUBT_ANOTHER)
        inquiry->not_before = exchange->verdict.clear_at;
    else if (!is_silence)
        inquiry->not_before = exchange->ended_at + WHILE_BUSY;
    return FINDING_PENDING;
}

enum finding inquiry_answer(struct inquiry *inquiry, const struct exchange *exchange, uint64_t disturbances)
{
    const struct reply *reply = &exchange->reply;
    if (reply_heard(reply) || exchange->verdict.contested)
        inquiry->heard = true;
    if (exchange->verdict.doubt == DOUBT_ANOTHER)
        return repeat_or_give_up(inquiry, exchange);
    struct interview next = inquiry->interview;
    enum finding finding = interview_answer(&next, reply, exchange->request->unit);
    bool rests_on_haste = reply->result == RESULT_TIMEOUT && exchange->quiet_until;
    if (reply->result == RESULT_OK)
        inquiry->gave_data = true;
    if (finding == FINDING_NONE || (inquiry->gave_data && reply->result == RESULT_TIMEOUT))
        return repeat_or_give_up(inquiry, exchange);
    if (rests_on_haste && (finding == FINDING_PROVEN || finding == FINDING_OTHER)) {
        inquiry->patient = true;
        return FINDING_PENDING;
    }
    if (rests_on_haste && !inquiry->quiet_until)
        inquiry->disturbances = disturbances;
    if (rests_on_haste)
        inquiry->quiet_until = exchange->quiet_until;
    if (next.locked && !inquiry->interview.locked)
        inquiry->locked_by_silence = !reply_heard(reply);
    if (reply->result == RESULT_TIMEOUT)
        inquiry->rests_on_silence = true;
    inquiry->interview = next;
    inquiry->begun = true;
    inquiry->repeats = 0;
    inquiry->gave_data = false;
    return finding;
}

bool inquiry_holds(struct inquiry *inquiry, uint64_t disturbances, nanos now)
{
    if (!inquiry->quiet_until)
        return true;
    if (disturbances != inquiry->disturbances) {
        inquiry->patient = true;
        return false;
    }
    if (now >= inquiry->quiet_until)
        inquiry->quiet_until = 0;
    return true;
}

void inquiry_inherit_silence(struct inquiry *inquiry, const struct inquiry *ended)
{
    inquiry->quiet_until = ended->quiet_until;
    inquiry->disturbances = ended->disturbances;
}

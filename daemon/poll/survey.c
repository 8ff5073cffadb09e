#include "daemon/poll/survey.h"

#include "drivers/registry.h"

static bool can_be_tried(const struct survey *survey, const struct driver *family)
{
    if (!family->identity || (survey->is_of_silence && !family->identity->roll_call.function))
        return false;
    return family != survey->configured && family->wiring.link == survey->configured->wiring.link;
}

static void finish(struct survey *survey, const struct driver *found)
{
    survey->family = NULL;
    survey->is_done = true;
    survey->found = found;
}

static void try_from(struct survey *survey, const struct driver *const *family)
{
    while (*family && !can_be_tried(survey, *family))
        family++;
    if (!*family) {
        finish(survey, NULL);
        return;
    }
    survey->family = family;
    inquiry_begin(&survey->inquiry, (*family)->identity);
}

void survey_begin(struct survey *survey, const struct driver *configured)
{
    if (survey->is_done)
        return;
    survey->configured = configured;
    try_from(survey, drivers);
}

void survey_begin_for_silence(struct survey *survey, const struct driver *configured)
{
    *survey = (struct survey){.is_of_silence = true};
    survey_begin(survey, configured);
}

void survey_forget(struct survey *survey)
{
    *survey = (struct survey){0};
}

/* It only names a device and allows nothing, so its silences are not checked, and none is repeated. */
void survey_answer(struct survey *survey, const struct exchange *exchange)
{
    const struct question *asked = inquiry_question(&survey->inquiry);
    struct exchange unchecked = *exchange;
    unchecked.quiet_until = 0;
    enum finding finding = inquiry_answer(&survey->inquiry, &unchecked, 0);
    bool is_silent = inquiry_question(&survey->inquiry) == asked && exchange->reply.result == RESULT_TIMEOUT;
    /* A unit that refuses may still prove its family without a login. One that is silent cannot. */
    bool is_silently_locked = survey->inquiry.interview.locked && !reply_heard(&exchange->reply);
    if (finding == FINDING_PROVEN)
        finish(survey, *survey->family);
    else if (finding != FINDING_PENDING || is_silent || is_silently_locked)
        try_from(survey, survey->family + 1);
}

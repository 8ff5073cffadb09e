/* Finds out what answers in a device's place, by putting each other family's questions to it. */
#pragma once

#include "daemon/poll/inquiry.h"
#include "drivers/driver.h"

struct survey {
    const struct driver *const *family; /* being tried; NULL unless a survey is under way */
    const struct driver *configured;
    struct inquiry inquiry;
    bool is_of_silence; /* only for families that ignore what they lack */
    bool is_done;
    const struct driver *found; /* once it is done; NULL for none that we know */
};

/* Does nothing if one has been made since survey_forget(). */
void survey_begin(struct survey *survey, const struct driver *configured);
void survey_begin_for_silence(struct survey *survey, const struct driver *configured);
void survey_forget(struct survey *survey);
void survey_answer(struct survey *survey, const struct exchange *exchange);

static inline bool survey_is_under_way(const struct survey *survey)
{
    return survey->family != NULL;
}

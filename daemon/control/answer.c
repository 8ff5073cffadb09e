#include "daemon/control/answer.h"

const char *const outcome_names[] = {
    [OUTCOME_SELECTED] = "selected", [OUTCOME_CONFIRMED] = "confirmed", [OUTCOME_ACCEPTED] = "accepted",
    [OUTCOME_REFUSED] = "refused",   [OUTCOME_FAILED] = "failed",       [OUTCOME_UNKNOWN] = "unknown"};

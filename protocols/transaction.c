#include "protocols/transaction.h"

const char *const result_names[] = {"ok",        "timeout", "bad_frame", "wrong_reply",
                                    "exception", "link",    "abandoned", NULL};

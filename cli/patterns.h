/* The user's names and patterns for points, as the daemon wants them. */
#pragma once

#include "cli/cli.h"

/* In lower case; with no daemon, also with the device's name in front if it was left out. */
const char *full_name(struct cli *cli, const char *word);

/* {"points": [...]} for the verb's words. */
json_t *pattern_params(struct cli *cli);

/* Whether a word matches the `point` of any of the objects. */
bool word_matches_any(struct cli *cli, const char *word, const json_t *objects);

/*
 * Calls a method that returns an array of objects with a `point`, and reports each word that matches
 * none of them. Sets `status` to EXIT_FAILED if there is such a word, or no answer.
 */
json_t *call_with_patterns(struct cli *cli, const struct rpc_method *method, int *status);

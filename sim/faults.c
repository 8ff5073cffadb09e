#include "sim/faults.h"

#include <string.h>

#include "common/scalars.h"
#include "sim/find.h"
#include "sim/line.h"

#define ALWAYS INT64_MAX

static bool applies(const struct fault *fault, const struct occasion *occasion)
{
    if (fault->function && fault->function != occasion->function)
        return false;
    if (fault->address != ANY_ADDRESS && fault->address != occasion->address)
        return false;
    if (fault->device && fault->device != occasion->device)
        return false;
    if (fault->operations_only && !occasion->operation)
        return false;
    return !fault->logins_only || occasion->login;
}

const struct fault *fault_strikes(struct sim_line *line, enum fault_kind kind,
                                  const struct occasion *occasion)
{
    struct fault *fault = &line->faults[kind];
    if (!fault->remaining || !applies(fault, occasion))
        return NULL;
    if (fault->probability < 1 && (double)sim_random(line->site) * 0x1p-64 >= fault->probability)
        return NULL;
    fault->remaining--;
    return fault;
}

/* Each of the next two returns the number of words that it took, or 0. */
static size_t read_when(struct fault *fault, char *const *word, size_t count)
{
    struct call found;
    if (pattern_matches("off|once|on|always ...", word, count, &found)) {
        static const int64_t times[] = {0, 1, ALWAYS, ALWAYS};
        fault->remaining = times[found.value[0]];
        return 1;
    }
    if (pattern_matches("<1..1000000000> times ...", word, count, &found)) {
        fault->remaining = found.value[0];
        return 2;
    }
    char *percent = count ? strchr(word[0], '%') : NULL;
    if (!percent || percent[1])
        return 0;
    *percent = '\0';
    if (!parse_number(word[0], &found.number) || found.number < 0 || found.number > 100)
        return 0;
    fault->probability = found.number / 100;
    fault->remaining = ALWAYS;
    return 1;
}

static size_t read_filter(const struct sim_site *site, struct fault *fault, char *const *word, size_t count)
{
    struct call found;
    if (same_word(word[0], "operation")) {
        fault->operations_only = true;
        return 1;
    }
    if (same_word(word[0], "login")) {
        fault->logins_only = true;
        return 1;
    }
    if (pattern_matches("address <0..65535> ...", word, count, &found)) {
        fault->address = found.value[0];
        return 2;
    }
    if (pattern_matches("function <1..127> ...", word, count, &found)) {
        fault->function = found.value[0];
        return 2;
    }
    if (count < 2 || !same_word(word[0], "device"))
        return 0;
    fault->device = sim_find_device(site, word[1]);
    return fault->device ? 2 : 0;
}

static void arm(struct call *call, enum fault_kind kind, int64_t first, int64_t second)
{
    struct sim_line *line = call->target;
    struct fault fault = {.probability = 1, .argument = {first, second}, .address = ANY_ADDRESS};
    size_t taken = read_when(&fault, call->rest, call->rest_count);
    for (size_t at = taken; taken && at < call->rest_count; at += taken)
        taken = read_filter(line->site, &fault, call->rest + at, call->rest_count - at);

    if (!taken)
        call_fail(call, "expected on, off, once, N times or N%%, then any of: function N, address N, "
                        "device NAME, operation, login");
    else
        line->faults[kind] = fault;
}

static void arm_plain(struct call *call)
{
    static const enum fault_kind kinds[] = {FAULT_ECHO,    FAULT_LOSE_REQUEST, FAULT_LOSE_REPLY,
                                            FAULT_CORRUPT, FAULT_POWER_CUT,    FAULT_RESET,
                                            FAULT_IGNORE};
    arm(call, kinds[call->value[0]], 0, 0);
}

static void arm_pieces(struct call *call)
{
    arm(call, call->value[0] ? FAULT_ECHO : FAULT_PIECES, call->value[1], call->value[2]);
}

static void arm_stray(struct call *call)
{
    arm(call, call->value[0] ? FAULT_STRAY_AFTER : FAULT_STRAY_BEFORE, call->value[1], 0);
}

static void arm_late(struct call *call)
{
    static const enum fault_kind kinds[] = {FAULT_LATE, FAULT_SLOW, FAULT_ACT_LATE};
    arm(call, kinds[call->value[0]], call->value[1], 0);
}

static void arm_exception(struct call *call)
{
    arm(call, FAULT_EXCEPTION, call->value[0], 0);
}

static void arm_cutting_in(struct call *call)
{
    arm(call, call->value[0] ? FAULT_CLIENT_CUTS_IN : FAULT_MASTER_CUTS_IN, call->value[1], 0);
}

static void clear(struct call *call)
{
    struct sim_line *line = call->target;
    memset(line->faults, 0, sizeof line->faults);
    line->other.due = NEVER;
}

const struct verb fault_verbs[] = {
    {"echo|lose-request|lose-reply|corrupt|power-cut|reset|ignore ...", arm_plain},
    {"pieces|echo-pieces <1..256> <duration> ...", arm_pieces},
    {"stray-before|stray-after <0..255> ...", arm_stray},
    {"late|slow|act-late <duration> ...", arm_late},
    {"exception <1..255> ...", arm_exception},
    {"master-cuts-in|client-cuts-in <0..65535> ...", arm_cutting_in},
    {"clear", clear},
    {NULL},
};

#include "cli/scan_probe.h"

#include <string.h>

#include "cli/output.h"
#include "client/active_methods.h"
#include "common/scalars.h"

/*
 * Most of a scan is spent waiting for units that are not there, so these are as few as will reach every
 * family. Their replies differ in length: the service need not wait out a late reply between them.
 */
static const struct fingerprint roll_call[] = {
    {FC_READ_HOLDING, 0x1a0, 1}, /* a CIM 3.0, and whatever sends exceptions */
    {FC_READ_DISCRETE, 0, 16},   /* a MELPRO, which is silent unless the address exists */
    {FC_READ_HOLDING, 0x402, 3}, /* a TSC 800; last, as a MELPRO must not be asked for several */
};

enum { REMEMBERED_READS = 32, PATIENCE_WITH_A_FOUND_UNIT = 3 };

struct interview {
    struct dialogue *cimd;
    struct survey *survey;
    uint8_t unit;
    nanos timeout;
    bool broken;
    struct answer {
        struct fingerprint read;
        struct reply reply;
        uint8_t data[2 * MAX_READ_REGISTERS];
    } answers[REMEMBERED_READS];
    size_t answer_count;
};

static void rebuild_reply(struct answer *answer, const json_t *result)
{
    int index = parse_choice(text_at(result, "result"), result_names);
    answer->reply = (struct reply){.result = index < 0 ? RESULT_LINK : (enum result)index,
                                   .exception = (uint8_t)integer_at(result, "exception"),
                                   .data = answer->data};
    memset(answer->data, 0, sizeof answer->data);
    const json_t *values = json_object_get(result, "values");
    for (unsigned i = 0; i < json_array_size(values) && i < answer->read.count; i++) {
        const json_t *item = json_array_get(values, i);
        unsigned value = json_is_true(item) ? 1 : (unsigned)json_integer_value(item);
        if (function_reads_bits(answer->read.function))
            answer->data[i / 8] |= (uint8_t)(value << i % 8);
        else
            put_be16(answer->data + 2 * i, value);
        answer->reply.length = read_size(answer->read.function, i + 1);
    }
}

static bool is_garbled(const struct reply *reply)
{
    return reply->result == RESULT_BAD_FRAME || reply->result == RESULT_WRONG_REPLY;
}

static void send_read(struct interview *interview, struct answer *answer)
{
    const struct fingerprint *read = &answer->read;
    const char *table = function_reads(read->function) ? modbus_tables[read->function - 1] : "loopback";
    json_t *result = dialogue_call(interview->cimd, &METHOD_RAW,
                                   json_pack("{si ss si si sI}", "unit", interview->unit, "table", table,
                                             "address", read->address, "count", read->count ? read->count : 1,
                                             "timeout_ms", (json_int_t)(interview->timeout / MILLISECOND)));
    rebuild_reply(answer, result);
    interview->broken = answer->reply.result == RESULT_LINK;
    if (interview->broken && result)
        complain("%s", text_at(result, "reason"));
    interview->survey->requests += !interview->broken;
    interview->survey->echoes += flag_at(result, "echo");
    interview->survey->garbled_replies += is_garbled(&answer->reply);
    json_decref(result);
}

/* Several families are told by the same read, which is made only once. */
static const struct reply *ask(struct interview *interview, const struct fingerprint *read)
{
    static const struct reply no_link = {.result = RESULT_LINK};
    for (size_t i = 0; i < interview->answer_count; i++) {
        const struct fingerprint *made = &interview->answers[i].read;
        if (made->function == read->function && made->address == read->address && made->count == read->count)
            return &interview->answers[i].reply;
    }
    if (interview->broken)
        return &no_link;
    interview->answer_count += interview->answer_count < REMEMBERED_READS;
    struct answer *answer = &interview->answers[interview->answer_count - 1];
    answer->read = *read;
    send_read(interview, answer);
    /* A burst of noise must not hide a unit. But a repeat waits for seconds, so a noisy line gets few. */
    const struct survey *survey = interview->survey;
    bool noise_is_rare = survey->garbled_replies <= 1 + survey->requests / 20;
    if (is_garbled(&answer->reply) && (noise_is_rare || survey->units[interview->unit].answered))
        send_read(interview, answer);
    return &answer->reply;
}

static bool is_of_family(struct interview *interview, const struct fingerprint *prints)
{
    for (const struct fingerprint *print = prints; print->function; print++)
        if (!print->matches(ask(interview, print), interview->unit))
            return false;
    return !interview->broken;
}

/* The first family that fits, among those that are told by this function; by any, if it is 0. */
static const struct driver *find_family(struct interview *interview, unsigned function)
{
    for (const struct driver *const *driver = drivers; *driver; driver++) {
        const struct fingerprint *prints = (*driver)->fingerprints;
        if (prints && (!function || prints->function == function) && is_of_family(interview, prints))
            return *driver;
    }
    return NULL;
}

static void note_units_behind(struct interview *interview, const struct driver *driver)
{
    const struct reply *reply = ask(interview, &driver->behind_list);
    uint8_t addresses[UNIT_COUNT];
    size_t count = reply->result == RESULT_OK ? driver->list_behind(reply, addresses) : 0;
    for (size_t i = 0; i < count; i++) {
        struct finding *behind = &interview->survey->units[addresses[i]];
        if (!addresses[i] || (behind->driver && behind->driver != driver->behind))
            continue;
        behind->driver = driver->behind;
        behind->via = interview->unit;
    }
}

bool scan_unit(struct dialogue *cimd, struct survey *survey, uint8_t unit, nanos timeout)
{
    struct interview interview = {cimd, survey, unit, timeout};
    struct finding *finding = &survey->units[unit];
    size_t calls = 0;
    while (calls < COUNT_OF(roll_call) && !finding->answered) {
        const struct reply *reply = ask(&interview, &roll_call[calls++]);
        finding->answered = reply_heard(reply);
        finding->garbled = !finding->answered && (finding->garbled || is_garbled(reply));
    }
    if (!finding->answered || !calls)
        return !interview.broken;

    /* The calls that it missed may only have been lost, so they do not count towards its family. */
    interview.answers[0] = interview.answers[calls - 1];
    interview.answers[0].reply.data = interview.answers[0].data;
    interview.answer_count = 1;
    interview.timeout = earlier(PATIENCE_WITH_A_FOUND_UNIT * timeout, later(timeout, SECOND));
    /* A unit that ignores what it does not like is first asked more of what it did answer. */
    const struct driver *driver = calls > 1 ? find_family(&interview, roll_call[calls - 1].function) : NULL;
    driver = driver ? driver : find_family(&interview, 0);
    if (driver && driver != finding->driver)
        *finding = (struct finding){.answered = true, .driver = driver};
    if (driver && driver->behind)
        note_units_behind(&interview, driver);
    return !interview.broken;
}

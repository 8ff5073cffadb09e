#include "cli/scan_probe.h"

#include "cli/scan_read.h"
#include "drivers/registry.h"

enum { MOST_FAMILIES = 64, PATIENCE_WITH_A_FOUND_UNIT = 3, ROUNDS = 2 };

struct families {
    const struct driver *drivers[MOST_FAMILIES];
    size_t count;
};

static void add_family(struct families *families, const struct driver *driver)
{
    if (families->count < MOST_FAMILIES)
        families->drivers[families->count++] = driver;
}

static bool can_be_found_at(const struct driver *driver, uint8_t unit)
{
    return driver->identity && driver->wiring.link == LINK_MODBUS && unit <= driver->wiring.max_address;
}

static bool is_same_read(const struct question *a, const struct question *b)
{
    return a->function == b->function && a->address == b->address && a->count == b->count;
}

/*
 * Most of a scan is spent waiting for units that are not there, so the calls are few: one for each family
 * that ignores what it lacks. Any other device answers or refuses them.
 */
struct roll_call {
    const struct question *calls[MOST_FAMILIES];
    size_t count;
};

static void add_call(struct roll_call *roll_call, const struct question *call)
{
    for (size_t i = 0; i < roll_call->count; i++)
        if (is_same_read(roll_call->calls[i], call))
            return;
    if (roll_call->count < MOST_FAMILIES)
        roll_call->calls[roll_call->count++] = call;
}

static bool reads_several_registers(const struct question *call)
{
    return !function_reads_bits(call->function) && call->count > 1;
}

static void add_calls(struct roll_call *roll_call, uint8_t unit, bool of_several_registers)
{
    for (const struct driver *const *driver = drivers; *driver; driver++) {
        if (!can_be_found_at(*driver, unit))
            continue;
        const struct question *call = &(*driver)->identity->roll_call;
        if (call->function && reads_several_registers(call) == of_several_registers)
            add_call(roll_call, call);
    }
}

/* Some devices allow only one register in a request. They are found before any call asks for more. */
static struct roll_call roll_call_for(uint8_t unit)
{
    static const struct question plain_call = {.function = FC_READ_HOLDING, .count = 1};
    struct roll_call roll_call = {0};
    add_calls(&roll_call, unit, false);
    add_calls(&roll_call, unit, true);
    if (!roll_call.count)
        add_call(&roll_call, &plain_call);
    return roll_call;
}

size_t scan_calls_for(uint8_t unit)
{
    return roll_call_for(unit).count;
}

/* Returns the call that the unit answered or refused, or NULL. */
static const struct question *call_the_roll(struct scan_reader *reader)
{
    struct surveyed_unit *found = &reader->survey->units[reader->unit];
    struct roll_call roll_call = roll_call_for(reader->unit);
    for (size_t i = 0; i < roll_call.count; i++) {
        struct reply reply = scan_read(reader, roll_call.calls[i]);
        if (reply_heard(&reply)) {
            found->answered = true;
            found->garbled = false;
            return roll_call.calls[i];
        }
        if (reply_is_garbled(&reply))
            found->garbled = true;
    }
    return NULL;
}

/* A unit that ignores what it does not like is first asked the questions of the family that reached it. */
static struct families families_to_try(const struct scan_reader *reader, const struct question *call)
{
    const struct driver *listed_as = reader->survey->units[reader->unit].driver;
    struct families likely = {0}, others = {0};
    if (listed_as && can_be_found_at(listed_as, reader->unit))
        add_family(&likely, listed_as);
    for (const struct driver *const *driver = drivers; *driver; driver++) {
        if (*driver == listed_as || !can_be_found_at(*driver, reader->unit))
            continue;
        add_family(is_same_read(&(*driver)->identity->roll_call, call) ? &likely : &others, *driver);
    }
    for (size_t i = 0; i < others.count; i++)
        add_family(&likely, others.drivers[i]);
    return likely;
}

static enum finding hold_interview(struct scan_reader *reader, const struct driver *driver)
{
    struct interview interview = interview_begin(driver->identity);
    enum finding finding = FINDING_PENDING;
    while (finding == FINDING_PENDING) {
        struct reply reply = scan_read(reader, interview.question);
        finding = interview_answer(&interview, &reply, reader->unit);
    }
    return finding;
}

/* A lost frame leaves a family undecided, so those have another round. */
static const struct driver *find_family(struct scan_reader *reader, struct families untried)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct families undecided = {0};
        for (size_t i = 0; i < untried.count; i++) {
            const struct driver *driver = untried.drivers[i];
            enum finding finding = hold_interview(reader, driver);
            if (finding == FINDING_PROVEN)
                return driver;
            if (finding == FINDING_LOCKED && driver->session)
                reader->survey->units[reader->unit].suspect = driver;
            if (finding != FINDING_OTHER)
                add_family(&undecided, driver);
        }
        untried = undecided;
    }
    return NULL;
}

static void note_unit_behind(struct survey *survey, uint8_t front, uint8_t address,
                             const struct driver *driver)
{
    struct surveyed_unit *behind = &survey->units[address];
    if (address == front) {
        behind->shares_address = true;
    } else if (address && (!behind->driver || behind->driver == driver)) {
        behind->driver = driver;
        behind->via = front;
    }
}

static void note_units_behind(struct scan_reader *reader, const struct relatives *relatives)
{
    struct reply reply = scan_read(reader, &relatives->list);
    if (!reply_heard(&reply))
        reply = scan_read(reader, &relatives->list);
    uint8_t addresses[UNIT_COUNT];
    size_t count = reply.result == RESULT_OK ? relatives->listed(&reply, addresses) : 0;
    for (size_t i = 0; i < count; i++)
        note_unit_behind(reader->survey, reader->unit, addresses[i], relatives->behind);
}

/* A port file needs one point to start from. */
static uint8_t find_table(struct scan_reader *reader)
{
    static const uint8_t functions[] = {FC_READ_HOLDING, FC_READ_INPUT};
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (scan_read(reader, &(struct question){.function = functions[i], .count = 1}).result == RESULT_OK)
            return functions[i];
    return 0;
}

bool scan_unit(struct dialogue *cimd, struct survey *survey, uint8_t unit, nanos timeout)
{
    struct scan_reader reader = {.cimd = cimd, .survey = survey, .unit = unit, .timeout = timeout};
    const struct question *call = call_the_roll(&reader);
    if (!call)
        return !reader.broken;

    reader.timeout = earlier(PATIENCE_WITH_A_FOUND_UNIT * timeout, later(timeout, SECOND));
    const struct driver *driver = find_family(&reader, families_to_try(&reader, call));
    if (driver && driver != survey->units[unit].driver)
        survey->units[unit] = (struct surveyed_unit){.answered = true, .driver = driver};
    if (driver && driver_behind(driver))
        note_units_behind(&reader, driver->relatives);
    if (!survey->units[unit].driver)
        survey->units[unit].answered_function = find_table(&reader);
    return !reader.broken;
}

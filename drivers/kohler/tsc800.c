/* The TSC 800 transfer switch controller, as the CIM 3.0 in front of it holds its data. */
#include "drivers/kohler/kohler.h"

/* Both blocks begin at the validity register, so that it vouches for the very data it comes with. */
enum { DATA, DISPLAY };

enum {
    AT_KEY = 0x400,
    AT_VALID = 0x401,
    AT_SUMMARY = 0x405,
    AT_FAULTS = 0x408,
    AT_FAULTS_SHOWN = 0x409,
    AT_CLOCK = 0x40a,
    AT_PHASES = 0x40c,
    AT_SOURCE_1 = 0x40d,
    AT_DISPLAY = 0x419,
    AT_END = 0x429,
};

enum { DATA_VALID = 1, DISPLAY_VALID = 2, THREE_PHASE = 0x8000, DUAL_PRIME = 0x4000 };
enum { KEY_NULL = 0, KEY_END_TEST = 6, KEY_OFFLOAD_TEST = 7, KEY_ONLOAD_TEST = 8 };

#define DISPLAY_PATIENCE (900 * MILLISECOND)
#define DISPLAY_RECHECK (100 * MILLISECOND)
#define DISPLAY_LIFETIME (10 * SECOND)

struct settings {
    nanos display_poll;
};

struct state {
    enum { DISPLAY_IDLE, DISPLAY_KEY_SENT, DISPLAY_AWAITED } display;
    nanos display_deadline;
};

static const struct key keys[] = {
    {"display_poll", KEY_DURATION, offsetof(struct settings, display_poll), .min = 500 * MILLISECOND,
     .max = DAY, .help = "Fetch the display this often; without it, only `cimctl read` does"},
    {NULL},
};

static const char *const load_sources[] = {"none", "src2", "src1", "both", NULL};
static const char *const sources[] = {"src1", "src2", NULL};
static const char *const remote_types[] = {"", "tsc800", NULL};
static const char *const weekdays[] = {"sunday",   "monday", "tuesday",  "wednesday",
                                       "thursday", "friday", "saturday", NULL};
static const char *const test_modes[] = {"none",         "switch_offload", "switch_onload",
                                         "switch_off",   "manual_offload", "manual_onload",
                                         "auto_offload", "auto_onload",    NULL};

#define WITH_EACH_SRC2(src1)                                                                       \
    src1 "_src2_auto", src1 "_src2_failed", src1 "_src2_normal", src1 "_src2_offload_test",        \
        src1 "_src2_onload_test", src1 "_src2_ready", src1 "_src2_running", src1 "_src2_starting", \
        src1 "_src2_switch_off"

static const char *const statuses[] = {"src1_start_delay",
                                       "src2_start_delay",
                                       "src1_warmup_delay",
                                       "src2_warmup_delay",
                                       "pretransfer_delay",
                                       "finding_neutral",
                                       "neutral_delay",
                                       "transferring",
                                       "transfer_failed",
                                       "posttransfer_delay",
                                       "src1_return_delay",
                                       "src2_return_delay",
                                       "src1_cooling",
                                       "src2_cooling",
                                       WITH_EACH_SRC2("src1_auto"),
                                       WITH_EACH_SRC2("src1_failed"),
                                       WITH_EACH_SRC2("src1_normal"),
                                       WITH_EACH_SRC2("src1_offload_test"),
                                       WITH_EACH_SRC2("src1_onload_test"),
                                       WITH_EACH_SRC2("src1_ready"),
                                       WITH_EACH_SRC2("src1_running"),
                                       WITH_EACH_SRC2("src1_starting"),
                                       WITH_EACH_SRC2("src1_switch_off"),
                                       NULL};

static void decode_version(const struct point_def *point, const struct sample *sample,
                           struct reading *reading)
{
    const uint8_t *bytes = sample_bytes(sample, point->place.address);
    reading_printf(reading, "%u.%u", bytes[0], bytes[1]);
}

static void decode_clock(const struct point_def *point, const struct sample *sample, struct reading *reading)
{
    const uint8_t *bytes = sample_bytes(sample, point->place.address);
    reading_printf(reading, "%02u:%02u:%02u", bytes[1], bytes[2], bytes[3]);
    if (bytes[1] > 23 || bytes[2] > 59 || bytes[3] > 59)
        reading->invalid = "the device reports an impossible time";
}

/* The mode in which alone a point has a meaning. */
struct condition {
    uint16_t address, mask, expected;
    const char *otherwise;
};

static const struct condition three_phase = {AT_PHASES, THREE_PHASE, THREE_PHASE,
                                             "the system is single-phase"};
static const struct condition single_phase = {AT_PHASES, THREE_PHASE, 0, "the system is three-phase"};
static const struct condition dual_prime = {AT_SUMMARY, DUAL_PRIME, DUAL_PRIME,
                                            "unused outside dual prime mode"};

static const char *invalid(const struct point_def *point, const struct sample *sample)
{
    const struct condition *condition = point->detail;
    if (point->place.address == AT_VALID)
        return NULL;
    if (point->block == DISPLAY)
        return sample_at(sample, AT_VALID) & DISPLAY_VALID ? NULL : "the CIM marks the display as not valid";
    if (!(sample_at(sample, AT_VALID) & DATA_VALID))
        return "the CIM marks this controller's data as not valid";
    if (condition && (sample_at(sample, condition->address) & condition->mask) != condition->expected)
        return condition->otherwise;
    return NULL;
}

#define SUMMARY_BIT(name, bit, ...)                                             \
    {                                                                           \
        name, DATA, BIT(AT_SUMMARY, bit), decode_flag, POINT_STATE, __VA_ARGS__ \
    }

static const struct point_def points[] = {
    {"load_on", DATA, BITS(AT_SUMMARY, 4, 2), decode_state, POINT_STATE, "The source that feeds the load",
     .states = load_sources},
    {"status", DATA, LOW_BYTE(0x406), decode_state, POINT_STATE, "What the controller is doing",
     .states = statuses},
    {"test_mode", DATA, HIGH_BYTE(0x406), decode_state, POINT_STATE, "The test in progress",
     .states = test_modes},
    {"timer", DATA, WORD(0x407), decode_number, POINT_MEASUREMENT, "Timer of the present status", "s"},
    SUMMARY_BIT("transfer_failed", 12, "A transfer has failed"),
    SUMMARY_BIT("callout_required", 15, "It asks the CIM to call out"),
    SUMMARY_BIT("dual_prime", 14, "Dual prime mode, not standard"),
    {"prime", DATA, BIT(AT_SUMMARY, 13), decode_state, POINT_STATE, "The prime source", .states = sources},
    SUMMARY_BIT("src1.start", 11, "Start output; invalid outside dual prime mode", .detail = &dual_prime),
    SUMMARY_BIT("src2.start", 10, "Start output"),
    SUMMARY_BIT("src1.pretransfer", 9, "Pretransfer output"),
    SUMMARY_BIT("src2.pretransfer", 8, "Pretransfer output"),
    SUMMARY_BIT("src1.transfer", 7, "Transfer output"),
    SUMMARY_BIT("src2.transfer", 6, "Transfer output"),
    {"three_phase", DATA, BIT(AT_PHASES, 15), decode_flag, POINT_STATE,
     "Three-phase system, not single-phase"},
    {"load.voltage.ab", DATA, WORD(0x415), decode_number, POINT_MEASUREMENT, "Load voltage", "V"},
    {"load.frequency", DATA, WORD(0x418), decode_number, POINT_MEASUREMENT, "Load frequency", "Hz",
     .divisor = 10},
    {"data_valid", DATA, BIT(AT_VALID, 0), decode_flag, POINT_STATE,
     "The CIM vouches for this controller's data"},
    {"clock", DATA, TEXT(AT_CLOCK, 4), decode_clock, POINT_INFO, "Its time of day"},
    {"weekday", DATA, HIGH_BYTE(AT_CLOCK), decode_state, POINT_INFO, "Its day of the week",
     .states = weekdays},
    {"type", DATA, LOW_BYTE(0x402), decode_state, POINT_INFO, "Kind of controller", .states = remote_types},
    {"version.format", DATA, TEXT(0x403, 2), decode_version, POINT_INFO, "Message format"},
    {"version.software", DATA, TEXT(0x404, 2), decode_version, POINT_INFO, "Software"},
    {"display.line1", DISPLAY, TEXT(AT_DISPLAY, 16), decode_text, POINT_INFO, "Top line of the LCD"},
    {"display.line2", DISPLAY, TEXT(AT_DISPLAY + 8, 16), decode_text, POINT_INFO, "Bottom line of the LCD"},
};

/* As for source 1. Source 2 lies four registers, or four bits, further on. */
static const struct point_def source_points[] = {
    {"voltage.ab", DATA, WORD(AT_SOURCE_1), decode_number, POINT_MEASUREMENT, "Voltage", "V"},
    {"voltage.bc", DATA, WORD(AT_SOURCE_1 + 1), decode_number, POINT_MEASUREMENT, "Three-phase only", "V",
     .detail = &three_phase},
    {"voltage.ca", DATA, WORD(AT_SOURCE_1 + 2), decode_number, POINT_MEASUREMENT, "Three-phase only", "V",
     .detail = &three_phase},
    {"voltage.an", DATA, WORD(AT_SOURCE_1 + 1), decode_number, POINT_MEASUREMENT, "Single-phase only", "V",
     .detail = &single_phase},
    {"voltage.bn", DATA, WORD(AT_SOURCE_1 + 2), decode_number, POINT_MEASUREMENT, "Single-phase only", "V",
     .detail = &single_phase},
    {"frequency", DATA, WORD(AT_SOURCE_1 + 3), decode_number, POINT_MEASUREMENT, "Frequency", "Hz",
     .divisor = 10},
    {"undervoltage", DATA, BIT(AT_FAULTS, 0), decode_flag, POINT_STATE, "Fault is active"},
    {"overvoltage", DATA, BIT(AT_FAULTS, 1), decode_flag, POINT_STATE, "Fault is active"},
    {"underfrequency", DATA, BIT(AT_FAULTS, 2), decode_flag, POINT_STATE, "Fault is active"},
    {"overfrequency", DATA, BIT(AT_FAULTS, 3), decode_flag, POINT_STATE, "Fault is active"},
    {"visible.undervoltage", DATA, BIT(AT_FAULTS_SHOWN, 0), decode_flag, POINT_INFO,
     "Fault is shown on its panel"},
    {"visible.overvoltage", DATA, BIT(AT_FAULTS_SHOWN, 1), decode_flag, POINT_INFO,
     "Fault is shown on its panel"},
    {"visible.underfrequency", DATA, BIT(AT_FAULTS_SHOWN, 2), decode_flag, POINT_INFO,
     "Fault is shown on its panel"},
    {"visible.overfrequency", DATA, BIT(AT_FAULTS_SHOWN, 3), decode_flag, POINT_INFO,
     "Fault is shown on its panel"},
};

/* The display: any key has the CIM fetch it, and the null key presses nothing. */

static struct request press(unsigned key)
{
    return pdu_write_word(AT_KEY, key << 8 | 1);
}

static void ask(struct unit *unit, unsigned block, struct request *request)
{
    const struct state *state = unit->state;
    if (block == DISPLAY && state->display == DISPLAY_IDLE)
        *request = press(KEY_NULL);
}

static struct verdict answered(struct unit *unit, unsigned block, const struct reply *reply, nanos now)
{
    struct state *state = unit->state;
    if (block != DISPLAY)
        return (struct verdict){0};
    if (state->display != DISPLAY_AWAITED)
        state->display_deadline = now + DISPLAY_PATIENCE;
    bool shown = reply->length && (get_be16(reply->data) & DISPLAY_VALID);
    bool over = shown || (reply->length && now >= state->display_deadline);
    state->display = over ? DISPLAY_IDLE : DISPLAY_AWAITED;
    return (struct verdict){.withhold = !over, .after = DISPLAY_RECHECK};
}

static void failed(struct unit *unit, unsigned block)
{
    struct state *state = unit->state;
    if (block == DISPLAY)
        state->display = DISPLAY_IDLE;
}

/* Commands */

static const char *const key_names[] = {
    "null",           "lamp_test",           "previous",           "decrement", "increment", "next",
    "no_manual_test", "manual_offload_test", "manual_onload_test", "escape",    NULL};

static const char *plan_key(const struct unit *unit, const struct order *order, struct plan *plan)
{
    const char *test_mode = order->command->detail;
    if (!unit_shows(unit, "data_valid", flag_value(true)))
        return "the CIM has no contact with this controller, and might deliver the key later";
    plan_add(plan, STEP_COMMAND, press(test_mode ? order->command->address : (unsigned)order->integer));
    if (test_mode)
        plan->expected = text_value(test_mode);
    plan->settle = DISPLAY_RECHECK;
    plan->patience = 3 * SECOND;
    return NULL;
}

static void key_sent(struct unit *unit, const struct order *order, bool acknowledged)
{
    /* A null key now could displace ours while it waits in the CIM. */
    (void)order, (void)acknowledged;
    struct state *state = unit->state;
    state->display = DISPLAY_KEY_SENT;
}

#define TEST_KEY(name, effect, key, mode)                                       \
    {                                                                           \
        name, TAKES_NOTHING, effect, "test_mode status load_on", plan_key, key, \
            .detail = (mode), .sent = key_sent, .follows = "display.*"          \
    }

static const struct command_def commands[] = {
    {"key", TAKES_CHOICE,
     "Presses a key once. The manual tests start the engine, and the onload test transfers the load.",
     "status test_mode", plan_key, .choices = key_names, .sent = key_sent, .follows = "display.*"},
    TEST_KEY("start_offload_test", "Starts the engine, and leaves the load where it is.", KEY_OFFLOAD_TEST,
             "manual_offload"),
    TEST_KEY("start_onload_test", "Starts the engine and transfers the load to it.", KEY_ONLOAD_TEST,
             "manual_onload"),
    TEST_KEY("end_test", "Ends a manual test; the load returns to the prime source.", KEY_END_TEST, "none"),
};

static void declare(struct catalog *catalog, const void *given)
{
    const struct settings *settings = given;
    catalog_block(catalog, (struct block_def){FC_READ_HOLDING, AT_VALID, AT_DISPLAY - AT_VALID, URGENCY_STATE,
                                              catalog->poll});
    catalog_block(catalog,
                  (struct block_def){FC_READ_HOLDING, AT_VALID, AT_END - AT_VALID, URGENCY_MEASUREMENT,
                                     settings->display_poll ? settings->display_poll : NEVER,
                                     settings->display_poll ? 0 : DISPLAY_LIFETIME});
    catalog_points(catalog, points, COUNT_OF(points));
    for (unsigned source = 0; source < 2; source++)
        for (size_t i = 0; i < COUNT_OF(source_points); i++) {
            struct point_def *point = catalog_point(catalog, source_points[i]);
            point->name = arena_printf(catalog->arena, "%s.%s", sources[source], point->name);
            if (point->place.width == 1)
                point->place.shift += (uint8_t)(4 * source);
            else
                point->place.address += (uint16_t)(4 * source);
        }
    catalog_commands(catalog, commands, COUNT_OF(commands));
}

static bool is_tsc800(const struct reply *reply, uint8_t unit)
{
    return reply_is_ok(reply, unit) && get_be16(reply->data) <= (DATA_VALID | DISPLAY_VALID) &&
           reply->data[3] == 1;
}

const struct driver tsc800_driver = {
    .name = "tsc800",
    .summary = "TSC 800 transfer switch controller, behind a CIM 3.0",
    .maturity = "from the manual; not yet tried on hardware",
    .max_address = 255,
    .bauds = kohler_bauds,
    .rules = KOHLER_RULES,
    .quiet_before = kohler_pretransmit_delay,
    .keys = keys,
    .settings_size = sizeof(struct settings),
    .state_size = sizeof(struct state),
    .declare = declare,
    .ask = ask,
    .answered = answered,
    .failed = failed,
    .invalid = invalid,
    .lacks_function_6 = true,
    .fingerprints = (const struct fingerprint[]){{FC_READ_HOLDING, AT_VALID, 4, is_tsc800},
                                                 {FC_READ_INPUT, 0, 1, reply_is_not_ok},
                                                 {0}},
};

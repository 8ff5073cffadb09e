#include "drivers/kohler/questions.h"

#include <string.h>

#include "drivers/kohler/registers.h"
#include "drivers/kohler/tsc800_points.h"

size_t cim_listed_controllers(const struct reply *reply, uint8_t addresses[256])
{
    size_t count = 0;
    for (size_t at = 2; at + 1 < reply->length; at += 2)
        if (reply->data[at] == CIM_SLOT_TSC800 && reply->data[at + 1] != 0)
            addresses[count++] = reply->data[at + 1];
    return count;
}

/* What a CIM does with a register that it lacks is not stated. It may send zero, as a meter may. */
static enum evidence must_hold_nothing(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    if (reply->result != RESULT_OK)
        return EVIDENCE_FITS;
    return get_be16(reply->data) == 0 ? EVIDENCE_NONE : EVIDENCE_AGAINST;
}

/* The CIM has functions 3 and 16 only, and no register below 0x100. */
#define NO_LOOPBACK                                                                                     \
    {                                                                                                   \
        .function = FC_LOOPBACK, .weigh = must_not_answer, .may_be_silent = true, .only_if_heard = true \
    }
#define NO_INPUT_REGISTERS                                                                     \
    {                                                                                          \
        .function = FC_READ_INPUT, .count = 1, .weigh = must_not_answer, .may_be_silent = true \
    }
#define NO_REGISTERS(at, how_many)                                                                     \
    {                                                                                                  \
        .function = FC_READ_HOLDING, .address = (at), .count = (how_many), .weigh = must_hold_nothing, \
        .may_be_silent = true, .any_byte_count = true                                                  \
    }

/* The CIM 3.0 */

static enum evidence names_a_cim(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    if (reply->result != RESULT_OK)
        return EVIDENCE_NONE;
    bool named = get_be16(reply->data) == CIM_TYPE_CODE && memcmp(reply->data + 2, "CIM3", 4) == 0;
    return named ? EVIDENCE_FITS : EVIDENCE_AGAINST;
}

/* Another id is no proof against it yet: a new one may be stored, and wait for a power cycle. */
static enum evidence holds_this_id(const struct reply *reply, uint8_t unit)
{
    if (reply->result != RESULT_OK)
        return EVIDENCE_LOCKED;
    return reply->data[1] == unit ? EVIDENCE_SKIPS : EVIDENCE_FITS;
}

/* Its own registers may also answer under the address of each controller. */
static enum evidence lists_no_controller_here(const struct reply *reply, uint8_t unit)
{
    if (reply->result != RESULT_OK)
        return must_answer(reply, unit);
    uint8_t addresses[256];
    size_t count = cim_listed_controllers(reply, addresses);
    return memchr(addresses, unit, count) ? EVIDENCE_AGAINST : EVIDENCE_FITS;
}

static const struct question cim_fingerprint[] = {
    {.function = FC_READ_HOLDING,
     .address = CIM_ID,
     .count = 2,
     .weigh = holds_this_id,
     .may_be_silent = true},
    {.function = FC_READ_HOLDING,
     .address = CIM_CONTROLLERS,
     .count = 1 + CIM_SLOTS,
     .weigh = lists_no_controller_here},
    {.function = FC_READ_HOLDING, .address = CIM_TYPE, .count = 4, .weigh = names_a_cim},
    {0},
};

/*
 * The replies differ in length or function, so that the waits for them may overlap. The login also compares
 * those to functions 4 and 8, so that one lost frame lets no other device pass.
 */
static const struct question cim_before_login[] = {
    NO_INPUT_REGISTERS, NO_REGISTERS(0, 1), NO_LOOPBACK, NO_REGISTERS(TSC_TYPE, 3), {0},
};

const struct identity cim_identity = {
    .fingerprint = cim_fingerprint,
    .before_login = cim_before_login,
    .undecided = "it answers, but does not name itself as a CIM 3.0; check address and password",
    .if_not_found = "A CIM 3.0 that wants a login may be silent, and so are the TSC 800s behind it.",
    .roll_call = {.function = FC_READ_HOLDING, .address = CIM_TYPE, .count = 1},
};

/* The TSC 800 */

/* The type as the manual gives it, and zeros where it has nothing. The data may be the last that was valid.
 */
static bool is_by_the_manual(const struct reply *reply)
{
    unsigned valid = tsc800_register(reply, TSC_VALID);
    return (valid & ~(unsigned)(TSC_DATA_VALID | TSC_DISPLAY_VALID)) == 0 &&
           tsc800_register(reply, TSC_TYPE) == TSC_TYPE_CODE &&
           (tsc800_register(reply, TSC_SUMMARY) & 0x000f) == 0 &&
           (tsc800_register(reply, TSC_FAULTS) & 0xff00) == 0 &&
           (tsc800_register(reply, TSC_PHASES) & 0x7fff) == 0;
}

/* While its data is not valid the registers may hold anything, so other reads must rule a meter out. */
static enum evidence could_be_a_controller(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    if (reply->result == RESULT_EXCEPTION)
        return EVIDENCE_LOCKED;
    if (reply->result != RESULT_OK)
        return EVIDENCE_NONE;
    unsigned valid = tsc800_register(reply, TSC_VALID);
    if (valid > UINT8_MAX)
        return EVIDENCE_AGAINST;
    if ((valid & TSC_DATA_VALID) && (tsc800_register(reply, TSC_TYPE) & 0xff) != TSC_TYPE_CODE)
        return EVIDENCE_AGAINST;
    return is_by_the_manual(reply) ? EVIDENCE_PROVES : EVIDENCE_FITS;
}

/* A CIM that tells its own id refuses a controller's registers only because there is none at that id. */
static enum evidence is_not_the_cim_itself(const struct reply *reply, uint8_t unit)
{
    return reply->result == RESULT_OK && reply->data[1] == unit ? EVIDENCE_AGAINST : EVIDENCE_FITS;
}

/* With the measurements, so that one read gives a new switch all its points. */
#define CONTROLLER_DATA                                                                      \
    {                                                                                        \
        .function = FC_READ_HOLDING, .address = TSC_VALID, .count = TSC_DISPLAY - TSC_VALID, \
        .weigh = could_be_a_controller                                                       \
    }

static const struct question tsc800_fingerprint[] = {
    CONTROLLER_DATA, NO_INPUT_REGISTERS, NO_REGISTERS(0, 1), NO_REGISTERS(1, 2), CONTROLLER_DATA, {0},
};

static const struct question tsc800_before_login[] = {
    NO_INPUT_REGISTERS,
    NO_REGISTERS(0, 1),
    NO_LOOPBACK,
    {.function = FC_READ_HOLDING,
     .address = CIM_ID,
     .count = 1,
     .weigh = is_not_the_cim_itself,
     .may_be_silent = true},
    {0},
};

const struct identity tsc800_identity = {
    .fingerprint = tsc800_fingerprint,
    .before_login = tsc800_before_login,
    .undecided = "it answers, but not with the data of a TSC 800",
    .roll_call = {.function = FC_READ_HOLDING, .address = TSC_TYPE, .count = 3},
};

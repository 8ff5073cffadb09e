#include "drivers/sel2533/identity.h"

#include <string.h>

#include "protocols/sel_ascii.h"

/* Modbus. The firmware id begins "SEL-2533" or "FID=SEL-2533". */

static enum evidence weigh_firmware_id(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    if (reply->result == RESULT_OK) {
        /* Which character of a register comes first is not stated. */
        bool named = reply_holds(reply, "SEL-2533") || reply_holds(reply, "ES-L5233");
        return named ? EVIDENCE_FITS : EVIDENCE_AGAINST;
    }
    /* Higher codes may come from the right unit in a bad state (Table E.3). */
    bool lacks_the_registers = reply->result == RESULT_EXCEPTION && reply->exception <= EXCEPTION_VALUE;
    return lacks_the_registers ? EVIDENCE_AGAINST : EVIDENCE_NONE;
}

const struct identity sel_modbus_identity = {
    .fingerprint =
        (const struct question[]){
            {.function = FC_READ_HOLDING, .address = 0, .count = 8, .weigh = weigh_firmware_id},
            {0},
        },
    .undecided = "it answers the read of its firmware id with a device error",
};

/* SEL ASCII. Neither question needs a login. */

static enum evidence weigh_prompt(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    if (reply->result != RESULT_OK)
        return EVIDENCE_NONE;
    if (sel_prompt_of(reply->data, reply->length) != SEL_PASSWORD)
        return EVIDENCE_FITS;
    /* An earlier login was left half done. Any further question would count as a wrong password. */
    return reply_holds(reply, "Password: ?") ? EVIDENCE_LOCKED : EVIDENCE_AGAINST;
}

/* The model stands on three lines of the answer (Table 7.17), so one wrong character does not hide it. */
static enum evidence weigh_id(const struct reply *reply, uint8_t unit)
{
    (void)unit;
    if (reply->result != RESULT_OK)
        return EVIDENCE_NONE;
    if (reply_holds(reply, "ID=SEL-2533-R") || reply_holds(reply, "BFID=SLBT-2533") ||
        reply_holds(reply, "PARTNO=2533"))
        return EVIDENCE_FITS;
    if (reply_holds(reply, "FID=") || reply_holds(reply, "PARTNO="))
        return EVIDENCE_AGAINST;
    /* The manual offers ID "only as a compressed command". Its own refusal, at its own prompt, must do. */
    return reply_holds(reply, "Invalid Command") ? EVIDENCE_FITS : EVIDENCE_NONE;
}

bool sel_id_names(const struct reply *reply, const char *name)
{
    static const char label[] = "DEVID=";
    const uint8_t *end = reply->data + reply->length;
    const uint8_t *at = memmem(reply->data, reply->length, label, strlen(label));
    if (!at || (size_t)(end - at) <= strlen(label) + strlen(name))
        return false;
    at += strlen(label);
    if (memcmp(at, name, strlen(name)) != 0)
        return false;
    at += strlen(name);
    while (at < end && *at == ' ')
        at++;
    return at < end && *at == '"';
}

const struct identity sel_ascii_identity = {
    .fingerprint =
        (const struct question[]){
            {.text = SEL_CANCEL, .weigh = weigh_prompt},
            {.text = "ID", .weigh = weigh_id},
            {0},
        },
    .before_login = (const struct question[]){{0}},
    .undecided = "it gives a prompt, but does not answer ID as an SEL-2533 does",
};

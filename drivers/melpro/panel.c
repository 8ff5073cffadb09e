#include "drivers/melpro/panel.h"

#include "drivers/melpro/state.h"

void melpro_panel_answered(struct unit *unit, const uint8_t *data)
{
    struct melpro_panel *panel = &melpro_state(unit)->panel;
    const struct melpro_panel before = *panel;
    unsigned bits = data[0] | (unsigned)data[1] << 8;
    *panel = (struct melpro_panel){.read = true,
                                   .diagnosis_failed = mask_has(bits, AT_SUMMARY),
                                   .leds = bits >> AT_LEDS & ((1U << LEDS) - 1)};
    if (!before.read)
        return;
    if (panel->diagnosis_failed != before.diagnosis_failed)
        unit->calls->want(unit, BLOCK_SELFDIAG, false);
    /* Which LEDs mean a trip depends on the model, so any of them counts. */
    if (panel->leds & ~before.leds)
        melpro_faults_led_lit(unit);
}

unsigned melpro_lit_leds(const struct unit *unit)
{
    return melpro_state(unit)->panel.leds;
}

/* Every named bit of the Device Word that Modbus carries, as bit.<name>. */
#include <string.h>

#include "drivers/sel2533/sel2533.h"

/* From bit 7 down; a star is a reserved bit. */
static const struct {
    unsigned row;
    const char *names, *description;
} listed[] = {
    {0, "enabled", "The unit is enabled"},
    {1, "salarm halarm", "Software and hardware alarm"},
    {1, "* * cr_alm nc_alm", "Critical and non-critical alarm"},
    {1, "* * * * sil ack reset rback", "Silence, acknowledge and reset equations; ringback tone"},
    {21, "in_a1 in_a2 in_b1 in_b2 in_c1 in_c2 in_d1 in_d2", "Contact input"},
    {22, "in_e1 in_e2 in_f1 in_f2", "Contact input"},
    {24, "in_g1 in_g2", "Contact input"},
    {23, "* * * * pb_sil pb_ack pb_rst pb_tst", "Pushbutton"},
    {25, "in_a1e in_a2e in_b1e in_b2e in_c1e in_c2e in_d1e in_d2e", "Edge of a contact input"},
    {26, "in_e1e in_e2e in_f1e in_f2e", "Edge of a contact input"},
    {28, "in_g1e in_g2e", "Edge of a contact input"},
    {27, "* * * * pb_silp pb_ackp pb_rstp pb_tstp", "Pushbutton pulse"},
    {27, "* * * * pb_sipl", "The same as pb_silp; the manual spells it both ways"},
    {29, "out01 out02 out03", "Contact output"},
    {30, "out04 out05 out06 out07", "Contact output"},
    {31, "out08 out09 out10 out11 out12 out13 out14 out15", "Contact output"},
    {32, "* * * * * * test irigok", "Test equation; IRIG-B time is valid"},
    {33, "rmb8a rmb7a rmb6a rmb5a rmb4a rmb3a rmb2a rmb1a", "Mirrored bit, received"},
    {35, "rmb8b rmb7b rmb6b rmb5b rmb4b rmb3b rmb2b rmb1b", "Mirrored bit, received"},
    {34, "tmb8a tmb7a tmb6a tmb5a tmb4a tmb3a tmb2a tmb1a", "Mirrored bit, sent"},
    {36, "tmb8b tmb7b tmb6b tmb5b tmb4b tmb3b tmb2b tmb1b", "Mirrored bit, sent"},
    {37, "lbokb cbadb rbadb rokb lboka cbada rbada roka", "Health of a mirrored bits channel"},
    {47, "first1 first2 first3 first4", "First-out input of a group"},
    {48, "frstop1 frstop2 frstop3 frstop4", "First-out output of a group"},
    {58, "* * * * rb_sil rb_ack rb_rst rb_con1", "Remote pushbutton"},
};

/* Eight to a row, counting up from bit 7. */
static const struct {
    unsigned row, row_step, count;
    const char *prefix, *suffix, *description;
} numbered[] = {
    {49, 1, 32, "lt", "", "Latch"},
    {53, 1, 40, "rb", "", "Remote bit"},
    {61, 2, 40, "sv", "", "Logic variable"},
    {62, 2, 40, "sv", "t", "Logic variable after its timer"},
    {71, 2, 32, "set", "", "Set input of a latch"},
    {72, 2, 32, "rst", "", "Reset input of a latch"},
};

static const struct {
    unsigned row;
    const char *prefix, *description;
} per_window[] = {
    {ROW_INPUT, "alin", "A window's input"},
    {ROW_LAMP, "ap", "A window's lamp"},
    {ROW_HORN, "alm", "A window's horn"},
    {ROW_FIRST_OUT, "frst", "A window's first-out"},
    {ROW_FAST, "fast", "A window's fast flash"},
    {ROW_SLOW, "slow", "A window's slow flash"},
    {ROW_COLOUR, "col", "A window's colour selection"},
};

static struct point_def *declare_bit(struct catalog *catalog, const char *name, unsigned address,
                                     const char *description)
{
    unsigned row = address / 8;
    uint16_t block = row < WINDOW_ROWS ? WINDOWS : row < WORD_ROWS ? WORD : COLOURS;
    return catalog_point(catalog, (struct point_def){name, block, BIT((uint16_t)address, 0), decode_flag,
                                                     POINT_STATE, description});
}

void sel_declare_bits(struct catalog *catalog)
{
    struct arena *arena = catalog->arena;
    for (size_t i = 0; i < COUNT_OF(listed); i++) {
        const char *name = listed[i].names;
        for (unsigned address = listed[i].row * 8 + 7; *name; address--) {
            int length = (int)strcspn(name, " ");
            if (*name != '*')
                declare_bit(catalog, arena_printf(arena, "bit.%.*s", length, name), address,
                            listed[i].description);
            name += length + (name[length] == ' ');
        }
    }
    for (size_t i = 0; i < COUNT_OF(numbered); i++)
        for (unsigned n = 0; n < numbered[i].count; n++)
            declare_bit(
                catalog, arena_printf(arena, "bit.%s%02u%s", numbered[i].prefix, n + 1, numbered[i].suffix),
                (numbered[i].row + n / 8 * numbered[i].row_step) * 8 + 7 - n % 8, numbered[i].description);
    for (size_t i = 0; i < COUNT_OF(per_window); i++)
        for (unsigned window = 0; window < WINDOW_COUNT; window++)
            declare_bit(catalog,
                        arena_printf(arena, "bit.%s_%s", per_window[i].prefix, sel_window_names[window]),
                        window_bit(per_window[i].row, window), per_window[i].description)
                ->unjournalled = true;
}

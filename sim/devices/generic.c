/* Any ordinary Modbus device: four full tables that hold what was last written. */
#include <string.h>

#include "common/scalars.h"
#include "sim/device.h"

enum { PAGE_WORDS = 1024, PAGES = 65536 / PAGE_WORDS, MAX_SET = 16 };

static const char *const types[] = {"bool", "bit", "u16",    "i16", "u32", "i32", "f32", "u64",
                                    "i64",  "f64", "string", "u48", "i48", "f16", NULL};
static const int64_t type_widths[] = {1, 1, 1, 1, 2, 2, 2, 4, 4, 4, 0, 3, 3, 1};

enum data {
    DATA_PATTERN,
    DATA_ZEROS,
    DATA_ONES,
    DATA_ADDRESSES,
    DATA_TEXT,
    DATA_RANDOM,
    DATA_NOISE,
    DATA_CONSTANT
};

struct point {
    struct origin origin;
    int table, type;
    int64_t address, length;
};

struct generic {
    struct sim_device device;
    struct list points;
    bool sparse, lacks_diagnosis;
    enum data data;
    uint16_t constant;
    uint64_t salt;
    int least, most; /* addresses in one read; 0 for any */
    bool ignores_excess;
    int exception;                      /* the answer to every request, or 0 */
    uint16_t *pages[SIM_TABLES][PAGES]; /* each made when it is first written to */
};

static uint16_t pattern(const struct generic *generic, enum sim_table table, unsigned address)
{
    int64_t unit = generic->device.address;
    if (table >= SIM_INPUT)
        return (uint16_t)(1000 * unit + address + (table == SIM_INPUT ? 500 : 0));
    if (table == SIM_COIL)
        return (unit + address) % 2 == 1;
    return (unit + address) % 3 == 0;
}

static uint16_t invented_word(const struct generic *generic, enum sim_table table, unsigned address)
{
    static const char text[] = "POWER METER 3000";
    uint64_t place = generic->salt + (uint64_t)table * 0x10000 + address;
    switch (generic->data) {
    case DATA_PATTERN:
        return pattern(generic, table, address);
    case DATA_ONES:
        return UINT16_MAX;
    case DATA_ADDRESSES:
        return (uint16_t)address;
    case DATA_TEXT:
        return text_register(text, address % (sizeof text / 2));
    case DATA_RANDOM:
        return (uint16_t)sim_next_random(&place);
    case DATA_NOISE:
        return (uint16_t)sim_random(generic->device.line->site);
    case DATA_CONSTANT:
        return generic->constant;
    default:
        return 0;
    }
}

static uint16_t initial_value(const struct generic *generic, enum sim_table table, unsigned address)
{
    uint16_t word = invented_word(generic, table, address);
    return table >= SIM_INPUT ? word : word & 1;
}

static bool exists(const struct generic *generic, enum sim_table table, unsigned address)
{
    const struct point *points = generic->points.items;
    for (size_t i = 0; generic->sparse && i < generic->points.count; i++) {
        int64_t width = type_widths[points[i].type] ? type_widths[points[i].type] : points[i].length;
        if (points[i].table == (int)table && address >= points[i].address &&
            address < points[i].address + width)
            return true;
    }
    return !generic->sparse && address <= UINT16_MAX;
}

static bool read_value(struct sim_device *device, enum sim_table table, unsigned address, uint16_t *value)
{
    const struct generic *generic = (struct generic *)device;
    if (!exists(generic, table, address))
        return false;
    const uint16_t *page = generic->pages[table][address / PAGE_WORDS];
    *value = page ? page[address % PAGE_WORDS] : initial_value(generic, table, address);
    return true;
}

static void store(struct generic *generic, enum sim_table table, unsigned address, uint16_t value)
{
    uint16_t **page = &generic->pages[table][address / PAGE_WORDS];
    if (!*page) {
        *page = arena_alloc(&generic->device.line->site->arena, PAGE_WORDS * sizeof **page);
        for (unsigned i = 0; i < PAGE_WORDS; i++)
            (*page)[i] = initial_value(generic, table, address - address % PAGE_WORDS + i);
    }
    (*page)[address % PAGE_WORDS] = table < SIM_INPUT ? value != 0 : value;
}

static enum verdict serve_write(struct generic *generic, struct exchange *exchange)
{
    if (!exchange_is_well_formed(exchange))
        return BAD_VALUE;
    enum sim_table table = exchange_table(exchange);
    for (unsigned i = 0; i < exchange->count; i++)
        if (!exists(generic, table, exchange->address + i))
            return BAD_ADDRESS;
    for (unsigned i = 0; i < exchange->count; i++)
        if (exchange->function == WRITE_COILS)
            store(generic, table, exchange->address + i, (exchange->data[i / 8] & 1U << i % 8) != 0);
        else
            store(generic, table, exchange->address + i, written_word(exchange, i));
    exchange->operation = true;
    return answer_write(exchange);
}

static enum verdict serve(struct sim_device *device, struct exchange *exchange)
{
    struct generic *generic = (struct generic *)device;
    if (generic->exception)
        return (enum verdict)generic->exception;
    switch (exchange->function) {
    case READ_COILS:
    case READ_DISCRETES:
    case READ_HOLDING:
    case READ_INPUTS:
        if (generic->most && (int)exchange->count > generic->most)
            return generic->ignores_excess ? SILENCE : BAD_VALUE;
        if ((int)exchange->count < generic->least)
            return BAD_VALUE;
        return model_answer_read(device, exchange, exchange->address);
    case WRITE_COIL:
    case WRITE_REGISTER:
    case WRITE_COILS:
    case WRITE_REGISTERS:
        return serve_write(generic, exchange);
    case DIAGNOSE:
        return generic->lacks_diagnosis ? BAD_FUNCTION : answer_diagnosis(exchange);
    default:
        return BAD_FUNCTION;
    }
}

static void set(struct call *call)
{
    int64_t values[MAX_SET];
    size_t count = call->rest_count;
    bool valid = count >= 1 && count <= MAX_SET && call->value[1] + (int64_t)count <= UINT16_MAX + 1;
    for (size_t i = 0; valid && i < count; i++)
        valid = parse_integer(call->rest[i], &values[i]) && values[i] >= INT16_MIN && values[i] <= UINT16_MAX;
    if (!valid)
        call_fail(call, "give 1 to %d values of 16 bits that end within the table", MAX_SET);
    for (size_t i = 0; valid && i < count; i++)
        store(call->target, (enum sim_table)call->value[0], (unsigned)call->value[1] + (unsigned)i,
              (uint16_t)values[i]);
}

static void fill(struct generic *generic, enum data data)
{
    generic->data = data;
    generic->exception = 0;
    generic->salt = sim_random(generic->device.line->site);
    memset(generic->pages, 0, sizeof generic->pages);
}

static void choose_data(struct call *call)
{
    fill(call->target, (enum data)call->value[0]);
}

static void choose_constant(struct call *call)
{
    struct generic *generic = call->target;
    generic->constant = (uint16_t)call->value[0];
    fill(generic, DATA_CONSTANT);
}

static const struct verb verbs[] = {
    {"set " TABLE_CHOICE " <0..65535> ...", set},
    {"data pattern|zeros|ones|addresses|text|random|noise", choose_data},
    {"data constant <0..65535>", choose_constant},
    {"data exception <1..6>", SETS(struct generic, exception)},
    {"reads most <0..2000>", SETS(struct generic, most)},
    {"reads least <0..125>", SETS(struct generic, least)},
    {"reads excess refused|ignored", SETS(struct generic, ignores_excess)},
    {"ping on|off", SETS(struct generic, lacks_diagnosis)},
    {"sparse off|on", SETS(struct generic, sparse)},
    {NULL},
};

static const struct key point_keys[] = {
    {"table", KEY_CHOICE, offsetof(struct point, table), .fallback = "holding",
     .choices = (const char *const[]){"coil", "discrete", "input", "holding", NULL}},
    {"address", KEY_INTEGER, offsetof(struct point, address), .max = UINT16_MAX},
    {"type", KEY_CHOICE, offsetof(struct point, type), .choices = types},
    {"length", KEY_INTEGER, offsetof(struct point, length), .max = 125},
    {NULL},
};

static const struct key keys[] = {
    {"points", KEY_LIST, offsetof(struct generic, points), .items = point_keys,
     .item_size = sizeof(struct point)},
    {NULL},
};

const struct model generic_model = {
    .driver = "generic",
    .size = sizeof(struct generic),
    .keys = keys,
    .verbs = verbs,
    .serve = serve,
    .read = read_value,
};

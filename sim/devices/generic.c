/* Any ordinary Modbus device: four full tables that hold what was last written. */
#include "common/scalars.h"
#include "sim/device.h"

enum { PAGE_WORDS = 1024, PAGES = 65536 / PAGE_WORDS, MAX_SET = 16 };

static const char *const types[] = {"bool", "bit", "u16", "i16", "u32",    "i32",
                                    "f32",  "u64", "i64", "f64", "string", NULL};
static const int64_t type_widths[] = {1, 1, 1, 1, 2, 2, 2, 4, 4, 4, 0};

struct point {
    struct origin origin;
    int table, type;
    int64_t address, length;
};

struct generic {
    struct sim_device device;
    struct list points;
    bool sparse;
    uint16_t *pages[SIM_TABLES][PAGES]; /* each made when it is first written to */
};

static uint16_t initial_value(const struct generic *generic, enum sim_table table, unsigned address)
{
    int64_t unit = generic->device.address;
    if (table >= SIM_INPUT)
        return (uint16_t)(1000 * unit + address + (table == SIM_INPUT ? 500 : 0));
    if (table == SIM_COIL)
        return (unit + address) % 2 == 1;
    return (unit + address) % 3 == 0;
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
    switch (exchange->function) {
    case READ_COILS:
    case READ_DISCRETES:
    case READ_HOLDING:
    case READ_INPUTS:
        return answer_read(device, exchange, exchange->address);
    case WRITE_COIL:
    case WRITE_REGISTER:
    case WRITE_COILS:
    case WRITE_REGISTERS:
        return serve_write((struct generic *)device, exchange);
    case DIAGNOSE:
        return answer_diagnosis(exchange);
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

static const struct verb verbs[] = {
    {"set " TABLE_CHOICE " <0..65535> ...", set},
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

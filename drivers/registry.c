#include "common/scalars.h"
#include "drivers/driver.h"

#define EACH_DRIVER(X) \
    X(breaker_cim)     \
    X(kohler_cim)      \
    X(tsc800)          \
    X(sel2533)         \
    X(melpro)          \
    X(block)           \
    X(generic)

#define DECLARE(family) extern const struct driver family##_driver;
#define LIST(family) &family##_driver,

EACH_DRIVER(DECLARE)

const struct driver *const drivers[] = {EACH_DRIVER(LIST) NULL};

const struct driver *driver_find(const char *name)
{
    for (const struct driver *const *driver = drivers; *driver; driver++)
        if (same_word((*driver)->name, name))
            return *driver;
    return NULL;
}

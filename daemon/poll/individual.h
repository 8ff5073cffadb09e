/* `expect`: which one of its family a device must be. It follows a name that an order of ours has changed. */
#pragma once

#include "daemon/table/device.h"

enum { NAME_SIZE = 4 * LONGEST_TEXT + 1 };

/* Its layout is a stored format. */
struct names {
    char configured[NAME_SIZE]; /* the others count only while the configuration still says this */
    char present[NAME_SIZE];
    char ordered[NAME_SIZE]; /* by an order that may yet prove to have worked; else as `present` */
};

struct individual {
    const struct point *point;
    struct names names;
    bool takes_configured; /* until a name has been read, the user's word holds too */
    char found[NAME_SIZE];
};

/* NULL if the device expects no name. It is the caller's to free. */
struct individual *individual_create(const struct device *device);

/* Takes up what was remembered. May be repeated until the first request. */
void individual_recall(struct individual *individual);

enum name_fit { NAME_FITS, NAME_DIFFERS, NAME_UNREADABLE };

/* Looks at a reply to the block that holds the name. */
enum name_fit individual_check(struct individual *individual, const struct sample *sample);

/* An order is about to give the device this name. */
void individual_allow(struct individual *individual, const struct value *name);

/* That order has certainly not worked. */
void individual_disallow(struct individual *individual);

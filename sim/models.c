#include "sim/models.h"

#include "sim/model_list.h"

#define MODEL(name) extern const struct model name##_model;
MODEL_LIST
#undef MODEL

#define MODEL(name) &name##_model,
const struct model *const sim_models[] = {MODEL_LIST NULL};

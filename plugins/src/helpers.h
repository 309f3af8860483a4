
// The index of no point.
#define YURT_NONE SIZE_MAX

// Returns from the calling function if `call` gives an error.
#define YURT_TRY(call)                       \
    do {                                     \
        YurtError yurt_error = (call);       \
        if (yurt_error) return yurt_error;   \
    } while (0)

// Whether the yurt that is running knows `field` of the struct `type` at `pointer`.
#define YURT_HAS(type, pointer, field) (offsetof(type, field) + sizeof((pointer)->field) <= (pointer)->struct_size)

// JSON as a string, with no escaped quotes.
#define YURT_JSON(...) #__VA_ARGS__

#ifdef __cplusplus
#define YURT_LINKAGE extern "C"
#else
#define YURT_LINKAGE
#endif

#ifdef _WIN32
#define YURT_VISIBLE __declspec(dllexport)
#else
#define YURT_VISIBLE __attribute__((visibility("default")))
#endif

// The one function that a plugin exports. It may be called more than once, and from any thread.
YURT_LINKAGE YURT_VISIBLE const YurtPlugin *yurt_plugin(void);

// Defines `yurt_plugin` for the components at these addresses: `YURT_EXPORT(&first, &second)`.
#define YURT_EXPORT(...)                                                                            \
    const YurtPlugin *yurt_plugin(void) {                                                           \
        static const YurtComponent *const yurt_all[] = {__VA_ARGS__};                               \
        static const YurtPlugin yurt_table = {YURT_ABI_VERSION, sizeof(YurtPlugin), NULL, yurt_all, \
                                              sizeof yurt_all / sizeof yurt_all[0]};                \
        return &yurt_table;                                                                         \
    }

// The value of `key` in a mapping, or NULL.
static inline const YurtValue *yurt_find(const YurtValue *mapping, const char *key) {
    for (size_t i = 0; mapping && mapping->tag == YURT_MAP && i < mapping->item_count; i++)
        if (strcmp(mapping->items[i].key, key) == 0) return &mapping->items[i];
    return NULL;
}

// The number or boolean under `key` in a mapping, or NaN.
static inline double yurt_number(const YurtValue *mapping, const char *key) {
    const YurtValue *value = yurt_find(mapping, key);
    return value ? value->number : NAN;
}

// The coordinates of an evaluated point.
static inline const double *yurt_point(const YurtContext *context, size_t index) {
    return context->points + index * context->space->dimension;
}

// The objective, and then each row's value, at an evaluated point.
static inline const double *yurt_outputs(const YurtContext *context, size_t index) {
    return context->outputs + index * (1 + context->space->row_count);
}

// A random number, uniform in [0, 1).
static inline double yurt_uniform(const YurtContext *context) {
    return (double)(context->random(context) >> 11) / 9007199254740992.0;
}

// A standard normal random number, by Box and Muller's transform.
static inline double yurt_normal(const YurtContext *context) {
    double radius = sqrt(-2.0 * log(1.0 - yurt_uniform(context)));
    return radius * cos(6.283185307179586 * yurt_uniform(context));
}

// Evaluates one point and accepts the verdict on it, which is written to `verdict`.
static inline YurtError yurt_try_point(YurtContext *context, const double *point, double margin,
                                       YurtVerdict *verdict) {
    size_t index;
    *verdict = YURT_FAILURE;
    YURT_TRY(context->evaluate(context, point, 1, &index));
    if (index == YURT_NONE) return NULL;
    *verdict = context->judge(context, yurt_outputs(context, index), margin);
    return context->accept(context, index, *verdict);
}

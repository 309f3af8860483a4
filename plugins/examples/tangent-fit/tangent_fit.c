// Poll directions that follow the constraints, as a yurt plugin in C. From the root of the repository:
//
//   cc -O2 -shared -fPIC -I plugins/include -o plugins/examples/tangent-fit/libtangent_fit.so
//      plugins/examples/tangent-fit/tangent_fit.c -lm
//
// Next to an active constraint, and above all on an equality, nearly every random direction leads uphill. This fits
// a plane to each output, at no cost in evaluations, and turns the poll's orthogonal basis so that its first vectors
// are normal to the constraints within reach and the others run along them. Lengths are in units of the frame.

#include <stdlib.h>

#include "yurt_plugin.h"

// One of the 2n directions: row `place / 2` of the basis, reversed if `place` is odd.
typedef struct {
    double merit;
    size_t place;
} Trial;

typedef struct {
    double reach, points;
    size_t n, width;
    double *normal;    // n x n: the normal equations of the fit, and then their Cholesky factor
    double *gradients; // width x n
    double *basis;     // n x n, orthonormal in its first `rank` rows
    double *vector;    // n
    double *predicted; // width
    Trial *trials;     // 2n
    size_t rank;
} Fit;

static double dot(const double *a, const double *b, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

static void add_scaled(double *sum, double factor, const double *term, size_t n) {
    for (size_t i = 0; i < n; i++) sum[i] += factor * term[i];
}

static YurtError create(const YurtSetup *setup, void **state) {
    Fit *fit = *state = calloc(1, sizeof(Fit));
    if (!fit) return "out of memory";
    fit->reach = yurt_number(setup->settings, "reach");
    fit->points = yurt_number(setup->settings, "points");
    return NULL;
}

static void destroy(void *state) {
    Fit *fit = state;
    free(fit->normal);
    free(fit->trials);
    free(fit);
}

static YurtError allocate(Fit *fit, const YurtSpace *space) {
    size_t n = fit->n = space->dimension;
    fit->width = 1 + space->row_count;
    fit->normal = calloc((2 * n + fit->width + 1) * n + fit->width, sizeof(double));
    fit->trials = calloc(2 * n, sizeof(Trial));
    if (!fit->normal || !fit->trials) return "out of memory";
    fit->gradients = fit->normal + n * n;
    fit->basis = fit->gradients + fit->width * n;
    fit->vector = fit->basis + n * n;
    fit->predicted = fit->vector + n;
    return NULL;
}

// Replaces each gradient g by the solution of (normal + ridge) x = g, by Cholesky's method.
static void solve(Fit *fit) {
    size_t n = fit->n;
    double *factor = fit->normal;
    for (size_t i = 0; i < n; i++) {
        double *row = factor + i * n, ridge = 1e-9 * row[i] + 1e-12;
        for (size_t j = 0; j < i; j++) row[j] = (row[j] - dot(row, factor + j * n, j)) / factor[j * n + j];
        row[i] = sqrt(fmax(row[i] - dot(row, row, i), 0) + ridge);
    }
    for (double *x = fit->gradients; x < fit->gradients + fit->width * n; x += n) {
        for (size_t i = 0; i < n; i++) x[i] = (x[i] - dot(factor + i * n, x, i)) / factor[i * n + i];
        for (size_t i = n; i-- > 0;) add_scaled(x, -(x[i] /= factor[i * n + i]), factor + i * n, i);
    }
}

// Fits each output's gradient at `centre` to the latest points, by least squares. A plane is wrong by the square of
// the distance, so that is what a residual is divided by.
static void fit_gradients(Fit *fit, const YurtContext *context, size_t centre) {
    size_t n = fit->n;
    const double *origin = yurt_point(context, centre), *base = yurt_outputs(context, centre);
    double *offset = fit->vector, wanted = fit->points * (double)n;
    memset(fit->normal, 0, (n + fit->width) * n * sizeof(double));
    for (size_t index = context->point_count; index-- > 0 && wanted > 0;) {
        const double *outputs = yurt_outputs(context, index);
        if (index == centre || isnan(outputs[0])) continue;
        for (size_t i = 0; i < n; i++) offset[i] = (yurt_point(context, index)[i] - origin[i]) / context->frame[i];
        double weight = 1 / pow(0.01 + dot(offset, offset, n), 2);
        for (size_t i = 0; i < n; i++) add_scaled(fit->normal + i * n, weight * offset[i], offset, i + 1);
        for (size_t j = 0; j < fit->width; j++)
            add_scaled(fit->gradients + j * n, weight * (outputs[j] - base[j]), offset, n);
        wanted--;
    }
    solve(fit);
}

// Adds to the basis what it lacks of `vector`, unless that is next to nothing or not finite.
static void extend(Fit *fit, const double *vector) {
    size_t n = fit->n;
    if (fit->rank == n) return;
    double *next = memcpy(fit->basis + fit->rank * n, vector, n * sizeof(double));
    for (const double *row = fit->basis; row < next; row += n) add_scaled(next, -dot(row, next, n), row, n);
    double length = sqrt(dot(next, next, n));
    if (!(length > 1e-6 * sqrt(dot(vector, vector, n)))) return;
    for (size_t i = 0; i < n; i++) next[i] /= length;
    fit->rank++;
}

// Begins the basis with the normals of the bounds that the centre is on, and of the rows that a poll can reach.
static void add_normals(Fit *fit, const YurtContext *context, size_t centre) {
    const YurtSpace *space = context->space;
    const double *x = yurt_point(context, centre), *slope = fit->gradients;
    for (size_t i = 0; i < fit->n; i++) {
        if (x[i] != (slope[i] > 0 ? space->lower[i] : space->upper[i])) continue;
        memset(fit->vector, 0, fit->n * sizeof(double));
        fit->vector[i] = 1;
        extend(fit, fit->vector);
    }
    for (size_t j = 0; j < space->row_count; j++) {
        const double *gradient = fit->gradients + (1 + j) * fit->n;
        double reach = fit->reach * sqrt(dot(gradient, gradient, fit->n));
        if (space->equality[j] || yurt_outputs(context, centre)[1 + j] >= -reach) extend(fit, gradient);
    }
}

// The merit that the planes predict for a step of `length` along `direction`.
static double predict(const Fit *fit, const YurtContext *context, size_t centre, const double *direction, double length) {
    for (size_t j = 0; j < fit->width; j++)
        fit->predicted[j] = yurt_outputs(context, centre)[j] + length * dot(fit->gradients + j * fit->n, direction, fit->n);
    return context->merit(context, fit->predicted);
}

static int by_merit(const void *a, const void *b) {
    const Trial *first = a, *second = b;
    if (first->merit != second->merit) return first->merit < second->merit ? -1 : 1;
    return first->place < second->place ? -1 : first->place > second->place;
}

static YurtError generate(void *state, YurtContext *context, const YurtPoll *poll) {
    Fit *fit = state;
    if (!fit->normal) YURT_TRY(allocate(fit, context->space));
    size_t n = fit->n;
    fit->rank = 0;
    if (context->frame && context->point_count > n) {
        fit_gradients(fit, context, poll->centre);
        add_normals(fit, context, poll->centre);
        extend(fit, fit->gradients); // What is left of the objective's gradient runs along the constraints.
    }
    while (fit->rank < n) {
        for (size_t i = 0; i < n; i++) fit->vector[i] = yurt_normal(context);
        extend(fit, fit->vector);
    }
    // Each vector with its opposite, so that they span positively however wrong the planes are.
    for (size_t place = 0; place < 2 * n; place++) {
        double sign = place % 2 ? -1 : 1;
        fit->trials[place] = (Trial){predict(fit, context, poll->centre, fit->basis + place / 2 * n, sign), place};
    }
    qsort(fit->trials, 2 * n, sizeof(Trial), by_merit);
    for (const Trial *trial = fit->trials; trial < fit->trials + 2 * n; trial++) {
        const double *row = fit->basis + trial->place / 2 * n;
        for (size_t i = 0; i < n; i++) fit->vector[i] = trial->place % 2 ? -row[i] : row[i];
        YURT_TRY(context->answer(context, fit->vector, n));
    }
    return NULL;
}

static const YurtComponent tangent_fit = {
    .struct_size = sizeof(YurtComponent),
    .kind = YURT_DIRECTIONS,
    .name = "tangent_fit",
    .schema = YURT_JSON({
        "description": "An orthogonal basis that follows the nearby constraints, as planes fitted to the history show them.",
        "properties": {
            "reach": {
                "description": "An inequality is followed if it is within this many frames of the centre.",
                "type": "number", "minimum": 0, "default": 1
            },
            "points": {
                "description": "The planes are fitted to the latest points: this many for each variable.",
                "type": "number", "minimum": 1, "default": 4
            }
        }
    }),
    .create = create,
    .destroy = destroy,
    .generate = generate,
};

YURT_EXPORT(&tangent_fit)

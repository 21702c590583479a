/* A benchmark problem, in a form that knows no solver. */
#ifndef BALLAST_BENCH_PROBLEM_H
#define BALLAST_BENCH_PROBLEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
  SINK_COUNT,
  SINK_PATTERN,
  SINK_VALUES,
  SINK_PRODUCT,           /* out += M v */
  SINK_TRANSPOSE_PRODUCT, /* out += M' v */
  SINK_SYMMETRIC_PRODUCT  /* out += M v, where the entries are one triangle of M */
} SinkMode;

/* A problem lists a matrix's entries once, always in the same order. The sink turns that list into
 * a pattern, values or a product, so that the three cannot disagree. */
typedef struct {
  SinkMode mode;
  int64_t count;
  int64_t *rows, *columns;
  const double *v;
  double *out;
} Sink;

static inline void put(Sink *sink, int64_t row, int64_t column, double value) {
  const int64_t k = sink->count++;
  switch (sink->mode) {
  case SINK_COUNT:
    break;
  case SINK_PATTERN:
    sink->rows[k] = row;
    sink->columns[k] = column;
    break;
  case SINK_VALUES:
    sink->out[k] = value;
    break;
  case SINK_PRODUCT:
    sink->out[row] += value * sink->v[column];
    break;
  case SINK_TRANSPOSE_PRODUCT:
    sink->out[column] += value * sink->v[row];
    break;
  case SINK_SYMMETRIC_PRODUCT:
    sink->out[row] += value * sink->v[column];
    if (row != column) sink->out[column] += value * sink->v[row];
    break;
  }
}

static inline bool sink_needs_values(const Sink *sink) {
  return sink->mode != SINK_COUNT && sink->mode != SINK_PATTERN;
}

typedef struct Problem Problem;

/* A function that fails writes NaN. */
typedef struct {
  double (*objective)(const Problem *problem, const double *x);
  void (*gradient)(const Problem *problem, const double *x, double *g);
  void (*constraints)(const Problem *problem, const double *x, double *c);
  void (*jacobian)(const Problem *problem, const double *x, Sink *sink);
  /* One triangle of the Hessian of weight * f + y'c. */
  void (*hessian)(const Problem *problem, const double *x, double weight, const double *y,
                  Sink *sink);
} Functions;

struct Problem {
  int64_t n, m;
  const Functions *functions;
  double *start, *x_lower, *x_upper, *c_lower, *c_upper;
  double optimum; /* the published objective, or NaN */
  void *data;     /* one allocation, which the problem owns */
};

typedef struct {
  int64_t count, *rows, *columns;
} Pattern;

/* Ends the program with status 2. */
_Noreturn void quit(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Zeroed memory, or the end of the program. */
void *allocate(int64_t count, size_t size);
double *new_vector(int64_t count);
double *copy_vector(int64_t count, const double *source);

/* Free variables that start at 0, and c(x) = 0. */
Problem problem_create(int64_t n, int64_t m, const Functions *functions, void *data);
void problem_free(Problem *problem);

Pattern jacobian_pattern(const Problem *problem);
Pattern hessian_pattern(const Problem *problem);
void pattern_free(Pattern *pattern);

#endif

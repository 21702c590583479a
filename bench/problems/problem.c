#include "problems/problem.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void quit(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputc('\n', stderr);
  exit(2);
}

void *allocate(int64_t count, size_t size) {
  void *memory = calloc(count > 0 ? (size_t)count : 1, size);
  if (!memory) quit("out of memory");
  return memory;
}

double *new_vector(int64_t count) { return allocate(count, sizeof(double)); }

double *copy_vector(int64_t count, const double *source) {
  return memcpy(new_vector(count), source, (size_t)count * sizeof(double));
}

Problem problem_create(int64_t n, int64_t m, const Functions *functions, void *data) {
  const Problem problem = {.n = n,
                           .m = m,
                           .functions = functions,
                           .start = new_vector(n),
                           .x_lower = new_vector(n),
                           .x_upper = new_vector(n),
                           .c_lower = new_vector(m),
                           .c_upper = new_vector(m),
                           .optimum = NAN,
                           .data = data};
  for (int64_t j = 0; j < n; j++) {
    problem.x_lower[j] = -INFINITY;
    problem.x_upper[j] = INFINITY;
  }
  return problem;
}

void problem_free(Problem *problem) {
  free(problem->start);
  free(problem->x_lower);
  free(problem->x_upper);
  free(problem->c_lower);
  free(problem->c_upper);
  free(problem->data);
}

static Sink pattern_sink(int64_t count) {
  return (Sink){.mode = SINK_PATTERN,
                .rows = allocate(count, sizeof(int64_t)),
                .columns = allocate(count, sizeof(int64_t))};
}

Pattern jacobian_pattern(const Problem *problem) {
  Sink sink = {.mode = SINK_COUNT};
  problem->functions->jacobian(problem, problem->start, &sink);
  sink = pattern_sink(sink.count);
  problem->functions->jacobian(problem, problem->start, &sink);
  return (Pattern){sink.count, sink.rows, sink.columns};
}

Pattern hessian_pattern(const Problem *problem) {
  double *y = new_vector(problem->m);
  Sink sink = {.mode = SINK_COUNT};
  problem->functions->hessian(problem, problem->start, 1, y, &sink);
  sink = pattern_sink(sink.count);
  problem->functions->hessian(problem, problem->start, 1, y, &sink);
  free(y);
  return (Pattern){sink.count, sink.rows, sink.columns};
}

void pattern_free(Pattern *pattern) {
  free(pattern->rows);
  free(pattern->columns);
}

/* Activities that each draw on a few of m resources, chosen at random. */
#include <math.h>

#include "driver/random.h"
#include "problems/families.h"

typedef struct {
  int64_t row;
  double amount;
} Draw;

/* The problem's data: this, and then each column's draws. */
typedef struct {
  int64_t per_column;
  Draw draws[];
} Usage;

static double target(int64_t j) { return 1 + sin((double)j); }

static double objective(const Problem *problem, const double *x) {
  double sum = 0;
  for (int64_t j = 0; j < problem->n; j++)
    sum += 0.5 * pow(x[j] - target(j), 2) + 0.25 * pow(x[j], 4);
  return sum;
}

static void gradient(const Problem *problem, const double *x, double *g) {
  for (int64_t j = 0; j < problem->n; j++) g[j] = x[j] - target(j) + x[j] * x[j] * x[j];
}

static void constraints(const Problem *problem, const double *x, double *c) {
  const Usage *usage = problem->data;
  for (int64_t i = 0; i < problem->m; i++) c[i] = 0;
  for (int64_t k = 0; k < problem->n * usage->per_column; k++) {
    const double level = x[k / usage->per_column];
    c[usage->draws[k].row] += usage->draws[k].amount * (level + 0.1 * level * level - 0.5);
  }
}

static void jacobian(const Problem *problem, const double *x, Sink *sink) {
  const Usage *usage = problem->data;
  for (int64_t k = 0; k < problem->n * usage->per_column; k++) {
    const int64_t j = k / usage->per_column;
    put(sink, usage->draws[k].row, j, usage->draws[k].amount * (1 + 0.2 * x[j]));
  }
}

static void hessian(const Problem *problem, const double *x, double weight, const double *y,
                    Sink *sink) {
  const Usage *usage = problem->data;
  for (int64_t j = 0; j < problem->n; j++) {
    double entry = weight * (1 + 3 * x[j] * x[j]);
    for (int64_t k = j * usage->per_column; k < (j + 1) * usage->per_column; k++)
      entry += 0.2 * y[usage->draws[k].row] * usage->draws[k].amount;
    put(sink, j, j, entry);
  }
}

Problem shared_resources(int64_t size, int64_t rows, int64_t per_column) {
  static const Functions functions = {objective, gradient, constraints, jacobian, hessian};
  if (rows > size || per_column > rows) quit("--entries, --rows and SIZE must not decrease");
  Usage *usage = allocate(1 + size * per_column, sizeof(Draw));
  uint64_t state = random_state(1);
  usage->per_column = per_column;
  /* The first draw goes round the rows, and the others fall in separate stretches after it. */
  const int64_t stretch = rows / per_column;
  for (int64_t k = 0; k < size * per_column; k++) {
    const int64_t turn = k % per_column;
    const int64_t offset = turn ? (int64_t)((random_uniform(&state) + 1) / 2 * (double)stretch) : 0;
    usage->draws[k] =
        (Draw){(k / per_column + turn * stretch + offset) % rows, 1 + 0.5 * random_uniform(&state)};
  }
  return problem_create(size, rows, &functions, usage);
}

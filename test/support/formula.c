#include "formula.h"

#include "expression.h"
#include "support.h"

#include <stdio.h>

typedef struct Term {
  int64_t row;
  Expression expression;
  int64_t entries[MOST_VARIABLES]; /* of the Jacobian, for each variable */
} Term;

static void fill(double *values, int64_t count, const char *numbers) {
  for (int64_t k = 0; k < count; k++)
    values[k] = *numbers || k == 0 ? read_number(&numbers) : values[k - 1];
}

Formula *formula_create(int64_t n, int64_t m) {
  Formula *formula = NEW(Formula, 1);
  *formula = (Formula){.n = n,
                       .m = m,
                       .start = NEW(double, n),
                       .x_lower = NEW(double, n),
                       .x_upper = NEW(double, n),
                       .c_lower = NEW(double, m),
                       .c_upper = NEW(double, m)};
  fill(formula->x_lower, n, "-inf");
  fill(formula->x_upper, n, "inf");
  return formula;
}

static void read_sum(Formula *formula, int64_t row, const char **text) {
  do {
    if (formula->term_count == formula->term_room) {
      Term *more = NEW(Term, formula->term_room = 2 * formula->term_room + 16);
      if (formula->terms) memcpy(more, formula->terms, (size_t)formula->term_count * sizeof *more);
      free(formula->terms);
      formula->terms = more;
    }
    formula->terms[formula->term_count++] = (Term){.row = row, .expression = expression_read(text)};
    formula->objective_terms += row == OBJECTIVE;
  } while (**text == '+' || **text == '-');
}

void formula_add(Formula *formula, int64_t row, const char *format, ...) {
  char buffer[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(buffer, sizeof buffer, format, arguments);
  va_end(arguments);
  const char *text = buffer;
  read_sum(formula, row, &text);
  insist(!*text, text);
}

static void read_constraint(Formula *formula, int64_t row, const char **text) {
  read_sum(formula, row, text);
  char relation = **text;
  *text += relation == '=' ? 1 : 2;
  double first = read_number(text);
  formula->c_lower[row] = relation == '<' ? -INFINITY : first;
  formula->c_upper[row] = relation == '>' ? INFINITY : relation == 'i' ? read_number(text) : first;
  insist(**text == ';' || !**text, *text);
  if (**text) ++*text;
}

Formula *formula_from(const Statement *statement) {
  int64_t n = 0, m = statement->constraints != NULL;
  for (const char *text = statement->start; *text; n++) read_number(&text);
  for (const char *text = statement->constraints; text && *text; text++) m += *text == ';';
  Formula *formula = formula_create(n, m);
  fill(formula->start, n, statement->start);
  if (statement->lower) fill(formula->x_lower, n, statement->lower);
  if (statement->upper) fill(formula->x_upper, n, statement->upper);
  if (statement->objective) formula_add(formula, OBJECTIVE, "%s", statement->objective);
  const char *text = statement->constraints;
  for (int64_t i = 0; text && i < m; i++) read_constraint(formula, i, &text);
  return formula_finish(formula);
}

typedef struct {
  int64_t row, column, *entry;
} Place;

static int by_row_and_column(const void *a, const void *b) {
  const Place *first = a, *second = b;
  return (int)(first->row != second->row ? first->row - second->row
                                         : first->column - second->column);
}

static void append(Pattern *pattern, int64_t row, int64_t column) {
  pattern->rows[pattern->count] = row;
  pattern->columns[pattern->count++] = column;
}

Formula *formula_finish(Formula *formula) {
  int64_t room = 0, count = 0;
  for (int64_t t = 0; t < formula->term_count; t++) {
    int variables = formula->terms[t].expression.variable_count;
    room += variables * (variables + 1) / 2;
  }
  formula->jacobian = (Pattern){0, NEW(int64_t, room), NEW(int64_t, room)};
  formula->hessian = (Pattern){0, NEW(int64_t, room), NEW(int64_t, room)};
  Place *places = NEW(Place, room);
  for (Term *term = formula->terms; term != formula->terms + formula->term_count; term++) {
    const int64_t *variables = term->expression.variables;
    for (int a = 0; a < term->expression.variable_count; a++) {
      insist(0 <= variables[a] && variables[a] < formula->n, "no such variable");
      if (term->row >= 0) places[count++] = (Place){term->row, variables[a], &term->entries[a]};
      for (int b = 0; b <= a; b++)
        append(&formula->hessian, variables[variables[a] > variables[b] ? a : b],
               variables[variables[a] > variables[b] ? b : a]);
    }
  }
  qsort(places, (size_t)count, sizeof *places, by_row_and_column);
  for (int64_t k = 0; k < count; k++) {
    if (k == 0 || by_row_and_column(&places[k - 1], &places[k]) != 0)
      append(&formula->jacobian, places[k].row, places[k].column);
    *places[k].entry = formula->jacobian.count - 1;
  }
  free(places);
  return formula;
}

void formula_free(Formula *formula) {
  for (int64_t t = 0; t < formula->term_count; t++) free(formula->terms[t].expression.operations);
  void *parts[] = {formula->start,          formula->x_lower,          formula->x_upper,
                   formula->c_lower,        formula->c_upper,          formula->terms,
                   formula->jacobian.rows,  formula->jacobian.columns, formula->hessian.rows,
                   formula->hessian.columns};
  for (int k = 0; k < COUNT(parts); k++) free(parts[k]);
  free(formula);
}

static void add_up_values(const Formula *formula, bool objective, const double *x, double *out) {
  memset(out, 0, (size_t)(objective ? 1 : formula->m) * sizeof *out);
  for (int64_t t = 0; t < formula->term_count; t++) {
    const Term *term = &formula->terms[t];
    if ((term->row == OBJECTIVE) == objective)
      out[objective ? 0 : term->row] += expression_evaluate(&term->expression, x, -1, -1).value;
  }
}

static void add_up_slopes(const Formula *formula, bool objective, const double *x, double *out) {
  memset(out, 0, (size_t)(objective ? formula->n : formula->jacobian.count) * sizeof *out);
  for (int64_t t = 0; t < formula->term_count; t++) {
    const Term *term = &formula->terms[t];
    if ((term->row == OBJECTIVE) != objective) continue;
    for (int a = 0; a < term->expression.variable_count; a++)
      out[objective ? term->expression.variables[a] : term->entries[a]] +=
          expression_evaluate(&term->expression, x, a, -1).first;
  }
}

double formula_objective(const Formula *formula, const double *x) {
  double f;
  add_up_values(formula, true, x, &f);
  return f;
}

void formula_gradient(const Formula *formula, const double *x, double *g) {
  add_up_slopes(formula, true, x, g);
}

void formula_constraints(const Formula *formula, const double *x, double *c) {
  add_up_values(formula, false, x, c);
}

void formula_jacobian(const Formula *formula, const double *x, double *values) {
  add_up_slopes(formula, false, x, values);
}

void formula_hessian(const Formula *formula, const double *x, double weight, const double *y,
                     double *values) {
  for (int64_t t = 0; t < formula->term_count; t++) {
    const Term *term = &formula->terms[t];
    double factor = term->row == OBJECTIVE ? weight : y[term->row];
    for (int a = 0; a < term->expression.variable_count; a++)
      for (int b = 0; b <= a; b++)
        *values++ = factor * expression_evaluate(&term->expression, x, a, b).mixed;
  }
}

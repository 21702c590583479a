#include "expression.h"

#include "support.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const char *text;
  Expression result;
  Operation operations[MOST_OPERATIONS];
} Reader;

static bool take(Reader *reader, const char *word) {
  reader->text += strspn(reader->text, " ");
  bool found = strncmp(reader->text, word, strlen(word)) == 0;
  if (found) reader->text += strlen(word);
  return found;
}

static void emit(Reader *reader, char code, double number) {
  insist(reader->result.length < MOST_OPERATIONS, "a term is too long");
  reader->operations[reader->result.length++] = (Operation){code, number};
}

static void read_variable(Reader *reader) {
  Expression *result = &reader->result;
  int64_t index = (int64_t)read_number(&reader->text) - 1;
  int place = 0;
  while (place < result->variable_count && result->variables[place] != index) place++;
  insist(place < MOST_VARIABLES, "a term has too many variables");
  if (place == result->variable_count) result->variables[result->variable_count++] = index;
  emit(reader, 'x', place);
}

static void read_term(Reader *reader);

static void read_to_bracket(Reader *reader) {
  read_term(reader);
  while (!take(reader, ")")) {
    insist(*reader->text == '+' || *reader->text == '-', reader->text);
    read_term(reader);
    emit(reader, '+', 0);
  }
}

static void read_factor(Reader *reader) {
  static const char *const openings[] = {"(", "sin(", "cos(", "exp(", "log(", "sqrt("};
  int k = 0;
  while (k < COUNT(openings) && !take(reader, openings[k])) k++;
  if (k < COUNT(openings)) {
    read_to_bracket(reader);
    if (k > 0) emit(reader, " scel^"[k], 0.5);
  } else if (take(reader, "x")) {
    read_variable(reader);
  } else {
    emit(reader, '#', read_number(&reader->text));
  }
  if (take(reader, "^")) emit(reader, '^', read_number(&reader->text));
}

static void read_term(Reader *reader) {
  bool negative = !take(reader, "+") && take(reader, "-");
  read_factor(reader);
  for (;;) {
    bool divide = take(reader, "/");
    if (!divide && !take(reader, "*")) break;
    read_factor(reader);
    if (divide) emit(reader, '^', -1);
    emit(reader, '*', 0);
  }
  if (negative) emit(reader, '-', 0);
}

Expression expression_read(const char **text) {
  Reader reader = {.text = *text};
  read_term(&reader);
  *text = reader.text;
  reader.result.operations = NEW(Operation, reader.result.length);
  memcpy(reader.result.operations, reader.operations,
         (size_t)reader.result.length * sizeof(Operation));
  return reader.result;
}

/* 0 times an infinite derivative is 0: the factor does not depend on the variable. */
static double times(double derivative, double change) { return change ? derivative * change : 0; }

static HyperDual chain(HyperDual a, double value, double slope, double curvature) {
  return (HyperDual){value, times(slope, a.first), times(slope, a.second),
                     times(slope, a.mixed) + times(curvature, a.first * a.second)};
}

static HyperDual apply(Operation operation, HyperDual a) {
  double t = a.value, p = operation.number;
  switch (operation.code) {
  case 's':
    return chain(a, sin(t), cos(t), -sin(t));
  case 'c':
    return chain(a, cos(t), -sin(t), -cos(t));
  case 'e':
    return chain(a, exp(t), exp(t), exp(t));
  case 'l':
    return chain(a, log(t), 1 / t, -1 / (t * t));
  case '-':
    return chain(a, -t, -1, 0);
  default:
    if (p == 2) return chain(a, t * t, 2 * t, 2);
    return chain(a, pow(t, p), p * pow(t, p - 1), p * (p - 1) * pow(t, p - 2));
  }
}

static HyperDual combine(char code, HyperDual a, HyperDual b) {
  if (code == '+')
    return (HyperDual){a.value + b.value, a.first + b.first, a.second + b.second,
                       a.mixed + b.mixed};
  return (HyperDual){a.value * b.value, a.first * b.value + a.value * b.first,
                     a.second * b.value + a.value * b.second,
                     a.mixed * b.value + a.first * b.second + a.second * b.first +
                         a.value * b.mixed};
}

HyperDual expression_evaluate(const Expression *expression, const double *x, int first,
                              int second) {
  HyperDual below[MOST_OPERATIONS], top = {0};
  int depth = 0;
  for (int k = 0; k < expression->length; k++) {
    Operation operation = expression->operations[k];
    if (operation.code == '#' || operation.code == 'x') {
      below[depth++] = top;
      top = (HyperDual){.value = operation.number};
      if (operation.code == '#') continue;
      int place = (int)operation.number;
      top = (HyperDual){x[expression->variables[place]], place == first, place == second, 0};
    } else if (depth > 0 && (operation.code == '+' || operation.code == '*')) {
      top = combine(operation.code, below[--depth], top);
    } else {
      top = apply(operation, top);
    }
  }
  return top;
}

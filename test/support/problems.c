#include "problems.h"

#include "support.h"

const Statement hock_schittkowski[HS_COUNT] = {
    {"HS6", "-1.2 1", "(1 - x1)^2", "10*(x2 - x1^2) = 0", .optimum = 0},
    {"HS7", "2 2", "log(1 + x1^2) - x2", "(1 + x1^2)^2 + x2^2 = 4", .optimum = -1.7320508076},
    {"HS26", "-2.6 2 2", "(x1 - x2)^2 + (x2 - x3)^4", "(1 + x2^2)*x1 + x3^4 = 3", .optimum = 0},
    {"HS27", "2 2 2", "0.01*(x1 - 1)^2 + (x2 - x1^2)^2", "x1 + x3^2 = -1", .optimum = 0.04},
    {"HS28", "-4 1 1", "(x1 + x2)^2 + (x2 + x3)^2", "x1 + 2*x2 + 3*x3 = 1", .optimum = 0},
    {"HS39", "2 2 2 2", "-x1", "x2 - x1^3 - x3^2 = 0; x1^2 - x2 - x4^2 = 0", .optimum = -1},
    {"HS40", "0.8 0.8 0.8 0.8", "-x1*x2*x3*x4", "x1^3 + x2^2 = 1; x1^2*x4 - x3 = 0; x4^2 - x2 = 0",
     .optimum = -0.25},
    {"HS42", "1 1 1 1", "(x1 - 1)^2 + (x2 - 2)^2 + (x3 - 3)^2 + (x4 - 4)^2",
     "x1 = 2; x3^2 + x4^2 = 2", .optimum = 13.857864376},
    {"HS52", "2 2 2 2 2", "(4*x1 - x2)^2 + (x2 + x3 - 2)^2 + (x4 - 1)^2 + (x5 - 1)^2",
     "x1 + 3*x2 = 0; x3 + x4 - 2*x5 = 0; x2 - x5 = 0", .optimum = 1859.0 / 349},
    {"HS61", "0 0 0", "4*x1^2 + 2*x2^2 + 2*x3^2 - 33*x1 + 16*x2 - 24*x3",
     "3*x1 - 2*x2^2 = 7; 4*x1 - x3^2 = 11", .optimum = -143.6461422},
    {"HS77", "2 2 2 2 2", "(x1 - 1)^2 + (x1 - x2)^2 + (x3 - 1)^2 + (x4 - 1)^4 + (x5 - 1)^6",
     "x1^2*x4 + sin(x4 - x5) - 2*sqrt(2) = 0; x2 + x3^4*x4^2 - sqrt(2) = 8", .optimum = 0.24150513},
    {"HS78", "-2 1.5 2 -1 -1", "x1*x2*x3*x4*x5",
     "x1^2 + x2^2 + x3^2 + x4^2 + x5^2 = 10; x2*x3 - 5*x4*x5 = 0; x1^3 + x2^3 = -1",
     .optimum = -2.91970041},
    {"HS79", "2 2 2 2 2", "(x1 - 1)^2 + (x1 - x2)^2 + (x2 - x3)^2 + (x3 - x4)^4 + (x4 - x5)^4",
     "x1 + x2^2 + x3^3 - 3*sqrt(2) = 2; x2 - x3^2 + x4 - 2*sqrt(2) = -2; x1*x5 = 2",
     .optimum = 0.0787768209},

    {"HS4", "1.125 0.125", "(x1 + 1)^3/3 + x2", NULL, "1 0", .optimum = 8.0 / 3},
    {"HS5", "0 0", "sin(x1 + x2) + (x1 - x2)^2 - 1.5*x1 + 2.5*x2 + 1", NULL, "-1.5 -3", "4 3",
     -1.913222955},
    {"HS10", "-10 10", "x1 - x2", "-3*x1^2 + 2*x1*x2 - x2^2 >= -1", .optimum = -1},
    {"HS12", "0 0", "0.5*x1^2 + x2^2 - x1*x2 - 7*x1 - 7*x2", "4*x1^2 + x2^2 <= 25", .optimum = -30},
    {"HS14", "2 2", "(x1 - 2)^2 + (x2 - 1)^2", "0.25*x1^2 + x2^2 <= 1; x1 - 2*x2 = -1",
     .optimum = 1.3934649807},
    {"HS21", "-1 -1", "0.01*x1^2 + x2^2 - 100", "10*x1 - x2 >= 10", "2 -50", "50", -99.96},
    {"HS35", "0.5 0.5 0.5", "9 - 8*x1 - 6*x2 - 4*x3 + 2*x1^2 + 2*x2^2 + x3^2 + 2*x1*x2 + 2*x1*x3",
     "x1 + x2 + 2*x3 <= 3", "0", .optimum = 1.0 / 9},
    {"HS37", "10 10 10", "-x1*x2*x3", "x1 + 2*x2 + 2*x3 in 0 72", "0", "42", -3456},
    {"HS43", "0 0 0 0", "x1^2 + x2^2 + 2*x3^2 + x4^2 - 5*x1 - 5*x2 - 21*x3 + 7*x4",
     "x1^2 + x2^2 + x3^2 + x4^2 + x1 - x2 + x3 - x4 <= 8;"
     "x1^2 + 2*x2^2 + x3^2 + 2*x4^2 - x1 - x4 <= 10; 2*x1^2 + x2^2 + x3^2 + 2*x1 - x2 - x4 <= 5",
     .optimum = -44},
    {"HS65", "-5 5 0", "(x1 - x2)^2 + (x1 + x2 - 10)^2/9 + (x3 - 5)^2", "x1^2 + x2^2 + x3^2 <= 48",
     "-4.5 -4.5 -5", "4.5 4.5 5", 0.9535288567},
    {"HS71", "1 5 5 1", "x1*x4*(x1 + x2 + x3) + x3",
     "x1*x2*x3*x4 >= 25; x1^2 + x2^2 + x3^2 + x4^2 = 40", "1", "5", 17.0140173},
    {"HS76", "0.5 0.5 0.5 0.5",
     "x1^2 + 0.5*x2^2 + x3^2 + 0.5*x4^2 - x1*x3 + x3*x4 - x1 - 3*x2 + x3 - x4",
     "x1 + 2*x2 + x3 + x4 <= 5; 3*x1 + x2 + 2*x3 - x4 <= 4; x2 + 4*x3 >= 1.5", "0",
     .optimum = -4.681818181},
    {"HS100", "1 2 0 4 0 1 1",
     "(x1 - 10)^2 + 5*(x2 - 12)^2 + x3^4 + 3*(x4 - 11)^2 + 10*x5^6 + 7*x6^2 + x7^4 - 4*x6*x7"
     "- 10*x6 - 8*x7",
     "2*x1^2 + 3*x2^4 + x3 + 4*x4^2 + 5*x5 <= 127; 7*x1 + 3*x2 + 10*x3^2 + x4 - x5 <= 282;"
     "23*x1 + x2^2 + 6*x6^2 - 8*x7 <= 196; 4*x1^2 + x2^2 - 3*x1*x2 + 2*x3^2 + 5*x6 - 11*x7 <= 0",
     .optimum = 680.6300573},
};

const Statement *hs_statement(int number) {
  for (int k = 0; k < HS_COUNT; k++)
    if (strtol(hock_schittkowski[k].name + 2, NULL, 10) == number) return &hock_schittkowski[k];
  give_up("no such problem");
}

Formula *hs(int number) { return formula_from(hs_statement(number)); }

static Formula *control_problem(int width, int height) {
  int points = width * height;
  double h = 1.0 / (width + 1);
  Formula *formula = formula_create(2 * points, points);
  for (int k = 0; k < points; k++) {
    int across = k % width, up = k / width, state = k + 1, control = points + k + 1;
    double target = sin(3 * h * (across + 1)) * cos(h * up);
    formula_add(formula, OBJECTIVE, "(x%d - %.17g)^2 + 0.01*x%d^2", state, target, control);
    formula_add(formula, k, "%d*x%d + %.17g*(x%d^3 - x%d)", height > 1 ? 4 : 2, state, h * h, state,
                control);
    if (across > 0) formula_add(formula, k, "-x%d", state - 1);
    if (across + 1 < width) formula_add(formula, k, "-x%d", state + 1);
    if (up > 0) formula_add(formula, k, "-x%d", state - width);
    if (up + 1 < height) formula_add(formula, k, "-x%d", state + width);
  }
  return formula_finish(formula);
}

Formula *control_chain(int points) { return control_problem(points, 1); }
Formula *control_grid(int side) { return control_problem(side, side); }

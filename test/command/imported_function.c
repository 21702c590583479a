/* Imported functions, as a user would write them for $AMPLFUNC. Most are a square. */
#include <signal.h>
#include <stdint.h>
#include <string.h>

#define NO_STDIO1
#include ASL_HEADER

static real square(arglist *call, double error) {
  if (call->derivs) call->derivs[0] = 2 * call->ra[0] - error;
  if (call->hes) call->hes[0] = 2;
  return call->ra[0] * call->ra[0] + error;
}

static real exact_square(arglist *call) { return square(call, 0); }

/* Its second derivative is wrong. */
static real misjudged_square(arglist *call) {
  const real value = square(call, 0);
  if (call->hes) call->hes[0] = 3;
  return value;
}

/* Off by up to 0.001. */
static real noisy_square(arglist *call) {
  static uint32_t state = 1;
  state = state * 1664525U + 1013904223U;
  return square(call, 1e-3 * (state / 0x1p31 - 1));
}

/* Presses Ctrl-C during its third evaluation. */
static real interrupting_square(arglist *call) {
  static int calls;
  if (++calls == 3) raise(SIGINT);
  return square(call, 0);
}

/* Sends the signal that $TEST_SIGNAL numbers twice, during its third evaluation. */
static real signalling_square(arglist *call) {
  static int calls;
  const char *number = call->AE->Getenv("TEST_SIGNAL");
  if (++calls == 3 && number)
    for (int k = 0; k < 2; k++) raise((int)call->AE->Strtod(number, NULL));
  return square(call, 0);
}

/* a b / c, which is refused for a negative a. */
static real ratio(arglist *call) {
  const real a = call->ra[0], b = call->ra[1], c = call->ra[2];
  const real slopes[] = {b / c, a / c, -a * b / c / c};
  const real curvatures[] = {0, 1 / c, 0, -b / c / c, -a / c / c, 2 * a * b / c / c / c};
  for (int k = 0; call->derivs && k < 3; k++) call->derivs[k] = slopes[k];
  for (int k = 0; call->hes && k < 6; k++) call->hes[k] = curvatures[k];
  if (a < 0) call->Errmsg = memcpy(call->AE->Tempmem(call->TMI, 6), "a < 0", 6);
  return a * b / c;
}

void funcadd(AmplExports *ae) {
  ae->Addfunc("ratio", ratio, FUNCADD_REAL_VALUED, 3, NULL, ae);
  ae->Addfunc("misjudged_square", misjudged_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
  ae->Addfunc("square", exact_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
  ae->Addfunc("signalling_square", signalling_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
  ae->Addfunc("noisy_square", noisy_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
  ae->Addfunc("interrupting_square", interrupting_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
}

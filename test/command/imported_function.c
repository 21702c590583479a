/* Imported functions, as a user would write them for $AMPLFUNC. All are a square. */
#include <signal.h>
#include <stdint.h>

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

void funcadd(AmplExports *ae) {
  ae->Addfunc("misjudged_square", misjudged_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
  ae->Addfunc("square", exact_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
  ae->Addfunc("signalling_square", signalling_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
  ae->Addfunc("noisy_square", noisy_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
  ae->Addfunc("interrupting_square", interrupting_square, FUNCADD_REAL_VALUED, 1, NULL, ae);
}

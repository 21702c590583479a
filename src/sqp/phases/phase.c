#include "sqp/phases/phase.h"

Decision bl_decide_to_end(ballast_status status, const char *format, ...) {
  Decision decision = {.verb = END, .status = status};
  va_list arguments;
  va_start(arguments, format);
  bl_vformat(decision.message, sizeof decision.message, format, arguments);
  va_end(arguments);
  return decision;
}

Decision bl_decide_stalled(const Iterate *iterate, const Hessian *hessian) {
  if (iterate->arrival.outcome == STEP_REFUSED || hessian->failed)
    return bl_decide_to_end(BALLAST_EVALUATION_FAILED, "no step gets round a failure: %s",
                            iterate->model->evaluator.failure);
  return bl_decide_to_end(
      BALLAST_STALLED, "no step makes progress; %s",
      bl_is_noisy(iterate->noise)
          ? "the noise may be above the levels in use, or a derivative wrong "
            "(check_derivatives=yes)"
          : "if the functions are noisy, try noise=auto, and otherwise check_derivatives=yes");
}

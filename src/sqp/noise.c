#include "sqp/noise.h"

#include <math.h>

#include "noise/estimate.h"

enum { KINDS = 4, MOST_ESTIMATES = 8 };

static double *level_of(NoiseLevels *levels, int kind) {
  double *all[KINDS] = {&levels->f, &levels->c, &levels->g, &levels->jac};
  return all[kind];
}

static bool is_automatic(const Noise *noise, int kind) {
  NoiseLevels asked = noise->asked;
  return *level_of(&asked, kind) == NOISE_AUTO;
}

static bool any_automatic(const Noise *noise) {
  for (int kind = 0; kind < KINDS; kind++)
    if (is_automatic(noise, kind)) return true;
  return false;
}

void bl_noise_create(Noise *noise, Model *model, NoiseLevels asked) {
  *noise = (Noise){.model = model, .asked = asked};
  model->noise = &noise->stated;
}

bool bl_is_noisy(const Noise *noise) {
  const NoiseLevels *stated = &noise->stated;
  return stated->f > 0 || stated->c > 0 || stated->g > 0 || stated->jac > 0;
}

void bl_noise_begin(Noise *noise, Vec x) {
  NoiseLevels measured = {0};
  noise->stated = noise->asked;
  if (any_automatic(noise)) bl_estimate_noise(&noise->model->evaluator, x.at, 0, false, &measured);
  for (int kind = 0; kind < KINDS; kind++)
    if (is_automatic(noise, kind)) *level_of(&noise->stated, kind) = *level_of(&measured, kind);
}

bool bl_noise_may_be_measured(const Noise *noise) {
  return any_automatic(noise) && noise->estimates < MOST_ESTIMATES;
}

bool bl_noise_measure_again(Noise *noise, Vec x, bool may_fall) {
  NoiseLevels measured;
  bool done = bl_estimate_noise(&noise->model->evaluator, x.at, (uint64_t)++noise->estimates,
                                !may_fall, &measured);
  bl_jacobian_discard(&noise->model->jacobian);
  bool changed = false;
  for (int kind = 0; done && kind < KINDS; kind++) {
    if (!is_automatic(noise, kind)) continue;
    double *level = level_of(&noise->stated, kind), fresh = *level_of(&measured, kind);
    bool rose = fresh > 1.5 * *level, fell = may_fall && fresh < 0.2 * *level;
    changed |= may_fall ? fell : rose;
    *level = fell ? fresh : fmax(*level, fresh);
  }
  return changed;
}

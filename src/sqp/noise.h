/* The noise that a run works with, given or estimated. Every use of a level asks here. */
#ifndef BALLAST_SQP_NOISE_H
#define BALLAST_SQP_NOISE_H

#include "model/model.h"

typedef struct {
  Model *model;
  NoiseLevels asked;       /* the options; a level may be NOISE_AUTO */
  NoiseLevels stated;      /* of the user's callbacks */
  double learned_roundoff; /* in the merit function, from rejected steps */
  int estimates;
} Noise;

/* The model's differences read the levels from then on. */
void bl_noise_create(Noise *noise, Model *model, NoiseLevels asked);
/* Measures the levels that are `auto`, near the start. */
void bl_noise_begin(Noise *noise, Vec x);
bool bl_noise_may_be_measured(const Noise *noise);
/* Measures them again. True if they rose enough to matter or, with `may_fall`, fell. */
bool bl_noise_measure_again(Noise *noise, Vec x, bool may_fall);

bool bl_is_noisy(const Noise *noise);
/* With the errors of finite differences in. */
static inline NoiseLevels bl_levels(const Noise *noise) { return bl_model_noise(noise->model); }

#endif

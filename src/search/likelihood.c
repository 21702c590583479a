#include "search/likelihood.h"

#include <math.h>

#include "base/parameters.h"

typedef struct {
  Regression *fit;
  NoiseBelief belief;
  Prior best;
  double least_cost;
} Choice;

static double square(double x) { return x * x; }

/* Minus the logarithm of the prior's own probability. Noise that nobody expects needs evidence. */
static double implausibility(const Choice *choice, Prior prior) {
  const double expected = choice->belief.expected;
  const double of_noise =
      expected > 0
          ? (prior.noise > 0 ? fmin(square(log(prior.noise / expected)) / 2, NOISE_EVIDENCE)
                             : NOISE_EVIDENCE)
      : prior.noise > 0 ? NOISE_EVIDENCE
                        : 0;
  return of_noise + square(log(prior.reach) / REACH_SPREAD) / 2 -
         log(prior.coupling) / REACH_SPREAD;
}

/* The size that the curvature and the noise have in common is the one that explains the misfit.
 * Round-off and a known gradient do not follow that size, so a large change is weighed again. */
static bool improves(Choice *choice, Prior prior) {
  Regression *fit = choice->fit;
  const Cloud *cloud = fit->cloud;
  const double freedom = bl_freedom(fit),
               lost = 1e-3 * fit->roundoff / square(cloud->distances[cloud->count - 1]);
  bool improved = false;
  for (int round = 0;
       round < PRIOR_ROUNDS && prior.coupling <= 1 && prior.coupling >= LEAST_COUPLING; round++) {
    fit->prior = prior;
    const double cost = bl_weigh_samples(fit);
    if (!isfinite(cost)) break;
    const double factor = fmax(sqrt(fit->misfit / freedom), lost / prior.curvature);
    Prior next = {factor * prior.curvature, prior.reach, prior.coupling,
                  fmin(fmax(factor * prior.noise, choice->belief.least), choice->belief.most)};
    if (next.noise < fit->roundoff) next.noise = 0;
    const double foreseen = cost + fit->misfit * (1 / square(factor) - 1) / 2 +
                            freedom * log(factor) + implausibility(choice, next);
    const bool is_sure = fabs(log(factor)) < 0.4;
    const double known = is_sure ? foreseen : cost + implausibility(choice, prior);
    if (known < choice->least_cost - 1e-2) {
      choice->best = is_sure ? next : prior;
      choice->least_cost = known;
      improved = true;
    }
    if (is_sure || foreseen > choice->least_cost) break;
    prior = next;
  }
  return improved;
}

typedef enum { REACH, CURVATURE, COUPLING, PARTS } Part;

static Prior moved(Prior prior, Part part, double factor) {
  if (part == REACH) prior.reach *= factor;
  if (part == CURVATURE) prior.curvature *= square(factor);
  if (part == COUPLING) prior.coupling *= square(square(factor));
  return prior;
}

static void descend(Choice *choice, Part part) {
  int moves = 0;
  if (part == CURVATURE && choice->best.noise == 0) return;
  while (moves < MOST_PRIOR_MOVES && improves(choice, moved(choice->best, part, 2))) moves++;
  if (moves > 0) return;
  while (moves < MOST_PRIOR_MOVES && improves(choice, moved(choice->best, part, 0.5))) moves++;
}

/* Noise is a misfit that does not fall with the distance. Each distance of the cloud is tried as
 * that at which it would match the curvature. */
static void try_all_noises(Choice *choice) {
  const Cloud *cloud = choice->fit->cloud;
  Prior prior = choice->best;
  if (prior.noise > 0 && choice->belief.least == 0)
    improves(choice, (Prior){prior.curvature, prior.reach, prior.coupling, 0});
  if (choice->belief.most == 0) return;
  int nearest = 0;
  while (nearest < cloud->count - 1 && cloud->distances[nearest] == 0) nearest++;
  const double first = 1e-2 * cloud->distances[nearest],
               last = 10 * cloud->distances[cloud->count - 1];
  const double spacing = fmax(3, pow(last / first, 1.0 / NOISE_SIZES));
  for (int k = 0; k <= NOISE_SIZES && first * pow(spacing, k) <= last; k++) {
    const double distance = first * pow(spacing, k);
    if (prior.curvature * square(distance / spacing) > choice->belief.most) break;
    improves(choice,
             (Prior){prior.curvature, fmax(prior.reach, fmin(1, 10 * distance)), prior.coupling,
                     fmin(fmax(prior.curvature * square(distance), choice->belief.least),
                          choice->belief.most)});
  }
}

bool bl_choose_prior(Regression *fit, NoiseBelief belief, int64_t turn, Effort effort) {
  const bool thorough = effort == CHOOSE_PRIOR;

  if (belief.ceiling > 0) belief.most = fmin(belief.most, belief.ceiling);
  fit->prior.noise = fmin(fmax(fit->prior.noise, belief.least), belief.most);
  if (effort <= KEEP_PRIOR && isfinite(bl_weigh_samples(fit)) && fit->misfit < 2 * bl_freedom(fit))
    return true;
  if (effort == WEIGH_PRIOR) return false;
  Choice choice = {fit, belief, fit->prior, INFINITY};

  improves(&choice, fit->prior);

  if (thorough) descend(&choice, REACH);
  if (thorough || !isfinite(choice.least_cost)) try_all_noises(&choice);
  for (Part part = 0; part < PARTS; part++)
    if (thorough || (Part)(turn % PARTS) == part) descend(&choice, part);
  fit->prior = choice.best;
  return isfinite(bl_weigh_samples(fit));
}

/* The weights of the constraints and the variables at the iterate. The variables' weight is at once
 * the shape of the trust region and CG's preconditioner, so the two always agree. */
#ifndef BALLAST_STEP_METRIC_H
#define BALLAST_STEP_METRIC_H

#include "evaluation/hessian.h"
#include "iterate/iterate.h"

typedef struct {
  bool by_curvature; /* the Hessian's diagonal shapes it, under AIM_OBJECTIVE */
  bool by_columns;   /* the Jacobian's columns shape it, under AIM_VIOLATION */
  Vec hessian_diagonal, column_sizes;
} Metric;

void bl_metric_create(Metric *metric, Arena *arena, const Layout *layout);

/* Writes the layout's metric, and the barrier's curvature in it. */
void bl_shape_metric(Metric *metric, const Iterate *iterate);
/* From the next iterate on, the Hessian's diagonal shapes the metric. */
void bl_metric_follow(Metric *metric, Hessian *hessian);

#endif

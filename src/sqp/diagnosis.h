/* What to tell the user about a run that has failed. */
#ifndef BALLAST_SQP_DIAGNOSIS_H
#define BALLAST_SQP_DIAGNOSIS_H

#include "sqp/iterate.h"

enum { DIAGNOSIS_SIZE = 2 * NAME_SIZE };

/* Names the row with the largest violation or, if all are met, the variable that is farthest from
 * stationary. Adds a word on the scales if they are the likely cause. Returns `out`. */
const char *bl_describe_worst(const Iterate *iterate, char out[DIAGNOSIS_SIZE]);
/* Whether the derivatives jump right beside the iterate, and are steady beyond. It evaluates them
 * at two more points along a scaled direction, at least this far away; or the other way, if that is
 * 0. */
bool bl_is_at_kink(const Iterate *iterate, Vec direction, double distance);

#endif

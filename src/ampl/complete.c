/* ASL accepts a file that lacks whole segments, which would be another model or a crash. */
#include "ampl/complete.h"

#include <math.h>

#define NO_STDIO1
#include ASL_FG_HEADER

static real *take_bounds(ASL *asl, int count) {
  real *bounds = M1alloc(((size_t)count + 1) * sizeof *bounds);
  bounds[0] = NAN; /* until the reader finds them */
  return bounds;
}

void bl_expect_bounds(const Model *model) {
  ASL *asl = model->asl;
  LUv = take_bounds(asl, n_var);
  Uvx = take_bounds(asl, n_var);
  LUrhs = take_bounds(asl, n_con);
  Urhsx = take_bounds(asl, n_con);
}

static bool has_bounds(ASL *asl) { return !isnan(Uvx[0]) && (!n_con || !isnan(Urhsx[0])); }

/* Each entry needs a place of its own, which it lacks if the columns' lengths are missing. */
static bool has_jacobian(ASL *asl) {
  bool *taken = M1zapalloc((nZc + 1) * sizeof *taken);
  size_t count = 0;
  for (int i = 0; i < n_con; i++)
    for (const cgrad *entry = Cgrad[i]; entry; entry = entry->next, count++) {
      if ((size_t)entry->goff >= nZc || taken[entry->goff]) return false;
      if (entry->varno < 0 || entry->varno >= n_var) return false;
      taken[entry->goff] = true;
    }
  return count == nZc;
}

static bool has_gradients(ASL *asl) {
  size_t count = 0;
  for (int i = 0; i < n_obj; i++)
    for (const ograd *entry = Ograd[i]; entry; entry = entry->next, count++)
      if (entry->varno < 0 || entry->varno >= n_var) return false;
  return count == nZo;
}

static bool has_expressions(const ASL_fg *asl) {
  bool found = true;
  for (int i = 0; i < n_con; i++) found &= con_de[i].e != NULL;
  for (int i = 0; i < n_obj; i++) found &= obj_de[i].e != NULL;
  for (int i = 0; i < ncom0; i++) found &= cexps[i].e != NULL;
  for (int i = 0; i < ncom1; i++) found &= cexps1[i].e != NULL;
  return found;
}

bool bl_is_complete(const Model *model) {
  ASL *asl = model->asl;
  /* The reader that prepares for Hessians visits every expression, under the guard. */
  return has_bounds(asl) && has_jacobian(asl) && has_gradients(asl) &&
         (asl->i.ASLtype == ASL_read_pfgh || has_expressions((const ASL_fg *)asl));
}

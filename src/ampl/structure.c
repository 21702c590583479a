/* ASL splits each function into a sum of terms, and takes the Hessian of each term as dense. It
 * does not see through every sum: one that is divided by a constant stays one term. */
#include "ampl/model.h"

#define NO_STDIO1
#include ASL_PFGH_HEADER

static int widest_group(const ps_func *functions, int count) {
  int widest = 0;
  for (int i = 0; i < count; i++)
    for (int k = 0; k < functions[i].ng; k++) {
      int width = 0;
      for (const ograd *entry = functions[i].g[k].og; entry; entry = entry->next) width++;
      if (width > widest) widest = width;
    }
  return widest;
}

bool bl_has_term_wider_than(const Model *model, int width) {
  const ASL_pfgh *asl = (const ASL_pfgh *)model->asl;
  for (const range *term = asl->P.rlist.next; term != (const range *)&asl->P.rlist;
       term = term->rlist.next)
    if (term->nv > width) return true;
  return widest_group(asl->P.ops, n_obj) > width || widest_group(asl->P.cps, n_con) > width;
}

#include "model/scales.h"

void bl_scales_create(Scales *scales, Arena *arena, const Space *z_space, const Space *row_space) {
  *scales = (Scales){.units = bl_busy_vec(arena, z_space),
                     .origins = bl_vec(arena, z_space),
                     .rows = bl_busy_vec(arena, row_space),
                     .first_rows = bl_busy_vec(arena, row_space),
                     .objective = 1,
                     .least_unit = 1,
                     .all_one = true};
  if (arena->failed) return;
  bl_fill(scales->units, 1);
  bl_fill(scales->rows, 1);
  bl_fill(scales->first_rows, 1);
}

double bl_extent(const Scales *scales, Vec x, Vec scratch) {
  for (int64_t j = 0; j < x.space->size; j++)
    scratch.at[j] = (x.at[j] - scales->origins.at[j]) / scales->units.at[j];
  return bl_norm((Vec){scratch.at, x.space});
}

#include "grid.h"

PetscErrorCode grid_create(PetscInt dimension, PetscInt cells, DM *grid) {
  PetscFunctionBeginUser;
  PetscCheck(dimension == 2 || dimension == 3, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE,
             "The dimension must be 2 or 3");
  PetscCheck(cells >= 4, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE,
             "The grid needs at least 4 cells a side");
  PetscCall(DMDACreate(PETSC_COMM_WORLD, grid));
  PetscCall(DMSetDimension(*grid, dimension));
  PetscCall(DMDASetSizes(*grid, cells + 1, cells + 1, dimension == 3 ? cells + 1 : 1));
  PetscCall(DMDASetDof(*grid, 1));
  PetscCall(DMDASetStencilType(*grid, DMDA_STENCIL_STAR));
  PetscCall(DMDASetStencilWidth(*grid, 1));
  PetscCall(DMSetUp(*grid));
  PetscFunctionReturn(0);
}

/* This rank's nodes, in the order of its vectors. */
static MatStencil node_at(const DMDALocalInfo *info, PetscInt index) {
  return (MatStencil){.i = info->xs + index % info->xm,
                      .j = info->ys + index / info->xm % info->ym,
                      .k = info->zs + index / (info->xm * info->ym)};
}

static PetscBool is_interior(const DMDALocalInfo *info, MatStencil node) {
  return node.i > 0 && node.i < info->mx - 1 && node.j > 0 && node.j < info->my - 1 &&
         (info->dim == 2 || (node.k > 0 && node.k < info->mz - 1));
}

PetscErrorCode grid_laplacian(DM grid, Mat *laplacian) {
  DMDALocalInfo info;
  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  PetscCall(DMCreateMatrix(grid, laplacian));
  PetscReal coupling = (PetscReal)(info.mx - 1) * (info.mx - 1);
  for (PetscInt index = 0; index < info.xm * info.ym * info.zm; index++) {
    MatStencil node = node_at(&info, index), columns[7] = {node};
    PetscScalar values[7] = {2 * info.dim * coupling};
    PetscInt count = 1;
    for (PetscInt side = 0; side < 2 * info.dim && is_interior(&info, node); side++) {
      MatStencil neighbour = node;
      PetscInt *coordinates[] = {&neighbour.i, &neighbour.j, &neighbour.k};
      *coordinates[side / 2] += side % 2 ? 1 : -1;
      if (!is_interior(&info, neighbour)) continue;
      columns[count] = neighbour;
      values[count++] = -coupling;
    }
    PetscCall(MatSetValuesStencil(*laplacian, 1, &node, count, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*laplacian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*laplacian, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

PetscErrorCode grid_sample(DM grid, Field field, PetscInt parameter, Vec values) {
  DMDALocalInfo info;
  PetscScalar *entries;
  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  PetscReal h = 1.0 / (info.mx - 1);
  PetscCall(VecGetArrayWrite(values, &entries));
  for (PetscInt index = 0; index < info.xm * info.ym * info.zm; index++) {
    MatStencil node = node_at(&info, index);
    PetscReal position[3] = {h * node.i, h * node.j, info.dim == 3 ? h * node.k : 0.5};
    entries[index] = is_interior(&info, node) ? field(position, parameter) : 0;
  }
  PetscCall(VecRestoreArrayWrite(values, &entries));
  PetscFunctionReturn(0);
}

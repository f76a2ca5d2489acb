/* STKFMM's C functions. With an argument, the program makes a mistake that must end it. */
#include <STKFMM/STKFMM.h>
#include <mpi.h>

#include "reference_case.h"

enum { lap_p_grad = 1, stokes = 8, none = 0, px = 1 };

static reference_case sum;

int main(int argc, char** argv) {
  int rank, ranks, dimensions[3];
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  read_case("LapPGrad_px", rank, ranks, &sum);
  double origin[3] = {0, 0, 0}, u[4 * most_points] = {0};
  Stk3DFMM* fmm = Stk3DFMM_create(8, 2000, px, lap_p_grad);
  Stk3DFMM_show_active_kernels(fmm);
  Stk3DFMM_set_box(fmm, origin, sum.period[0]);
  Stk3DFMM_set_points(fmm, sum.sources.count, sum.sources.points, sum.targets.count,
                      sum.targets.points, sum.dl_sources.count, sum.dl_sources.points);
  Stk3DFMM_setup_tree(fmm, argc > 1 ? stokes : lap_p_grad);
  Stk3DFMM_clear_fmm(fmm, lap_p_grad);
  Stk3DFMM_evaluate_fmm(fmm, lap_p_grad, sum.sources.count, sum.sources.values, sum.targets.count,
                        u, sum.dl_sources.count, sum.dl_sources.values);
  Stk3DFMM_destroy(fmm);
  CHECK(case_error(u, &sum) < 1e-5);
  Stk3DFMM_get_kernel_dimension(lap_p_grad, dimensions);
  CHECK(dimensions[0] == 1 && dimensions[1] == 3 && dimensions[2] == 4);

  read_case("Stokeslet_wall_open", rank, ranks, &sum);
  memset(u, 0, sizeof u);
  origin[2] = sum.wall;
  StkWallFMM* wall = StkWallFMM_create(8, 2000, none, stokes);
  StkWallFMM_show_active_kernels(wall);
  StkWallFMM_set_box(wall, origin, 10);
  StkWallFMM_set_points(wall, sum.sources.count, sum.sources.points, sum.targets.count,
                        sum.targets.points, 0, NULL);
  StkWallFMM_setup_tree(wall, stokes);
  StkWallFMM_clear_fmm(wall, stokes);
  StkWallFMM_evaluate_fmm(wall, stokes, sum.sources.count, sum.sources.values, sum.targets.count, u,
                          0, NULL);
  StkWallFMM_destroy(wall);
  CHECK(case_error(u, &sum) < 1e-5);
  StkWallFMM_get_kernel_dimension(stokes, dimensions);
  CHECK(dimensions[0] == 3 && dimensions[2] == 3);
  MPI_Finalize();
  return 0;
}

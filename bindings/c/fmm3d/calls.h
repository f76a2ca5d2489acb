/* The sums of FMM3D, for kafmm's drop-ins in Python and MATLAB. They are no public interface.
 *
 * The arrays are in FMM3D's order: the index of the density runs fastest, then that of the
 * component, and then that of the point. */
#ifndef KAFMM_FMM3D_CALLS_H
#define KAFMM_FMM3D_CALLS_H

/* NOLINTBEGIN(modernize-use-using,readability-identifier-naming) */
#include <kafmm.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* The sources or the targets. Their outputs are the potential, its gradient and its Hessian, or the
 * velocity, the pressure and the velocity's gradient. A call adds to them. Those that are not
 * wanted come last, and are NULL. */
typedef struct kafmm_detail_fmm3d_points {
  int64_t count;
  const double* positions;
  double* outputs[3];
} kafmm_detail_fmm3d_points;

typedef struct kafmm_detail_fmm3d_call {
  int64_t densities;
  kafmm_detail_fmm3d_points sources, targets;
  /* The charges and the dipoles; or stoklet, strslet, strsvec, rotlet, rotvec, doublet and doubvec.
   * Each may be NULL. */
  const double* strengths[7];
  /* Of a fast sum, whose tolerance and progress these give. NULL asks for the direct sum. */
  const kafmm_options* options;
  double threshold; /* The direct sum leaves out the pairs that are closer. */
  /* Called for each sum of a table that does not show its tolerance. */
  void (*missed)(const char* table, const kafmm_statistics* statistics);
} kafmm_detail_fmm3d_call;

kafmm_status kafmm_detail_fmm3d_laplace(const kafmm_detail_fmm3d_call* call);
kafmm_status kafmm_detail_fmm3d_stokes(const kafmm_detail_fmm3d_call* call);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-use-using,readability-identifier-naming) */

#endif

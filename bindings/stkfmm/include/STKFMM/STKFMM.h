/* STKFMM's C interface, on kafmm. STKFMM.hpp describes the calls, and has the numbers of the
 * kernels and the axes. These functions have no status, so an error prints its cause and ends the
 * program. */
#ifndef KAFMM_STKFMM_H
#define KAFMM_STKFMM_H

/* NOLINTBEGIN(modernize-use-using,readability-identifier-naming) */
#ifdef __cplusplus
extern "C" {
#endif

typedef struct Stk3DFMM Stk3DFMM;

Stk3DFMM* Stk3DFMM_create(int order, int leaf_size, int axes, unsigned kernels);
void Stk3DFMM_destroy(Stk3DFMM* fmm);
void Stk3DFMM_set_box(Stk3DFMM* fmm, const double* origin, double length);
void Stk3DFMM_set_points(Stk3DFMM* fmm, int sl_count, const double* sl_points, int target_count,
                         const double* targets, int dl_count, const double* dl_points);
void Stk3DFMM_setup_tree(Stk3DFMM* fmm, unsigned kernel);
void Stk3DFMM_evaluate_fmm(Stk3DFMM* fmm, unsigned kernel, int sl_count, const double* sl_values,
                           int target_count, double* result, int dl_count, const double* dl_values);
void Stk3DFMM_clear_fmm(Stk3DFMM* fmm, unsigned kernel);
void Stk3DFMM_show_active_kernels(Stk3DFMM* fmm);
void Stk3DFMM_get_kernel_dimension(unsigned kernel, int* dimensions);

typedef struct StkWallFMM StkWallFMM;

StkWallFMM* StkWallFMM_create(int order, int leaf_size, int axes, unsigned kernels);
void StkWallFMM_destroy(StkWallFMM* fmm);
void StkWallFMM_set_box(StkWallFMM* fmm, const double* origin, double length);
void StkWallFMM_set_points(StkWallFMM* fmm, int sl_count, const double* sl_points, int target_count,
                           const double* targets, int dl_count, const double* dl_points);
void StkWallFMM_setup_tree(StkWallFMM* fmm, unsigned kernel);
void StkWallFMM_evaluate_fmm(StkWallFMM* fmm, unsigned kernel, int sl_count,
                             const double* sl_values, int target_count, double* result,
                             int dl_count, const double* dl_values);
void StkWallFMM_clear_fmm(StkWallFMM* fmm, unsigned kernel);
void StkWallFMM_show_active_kernels(StkWallFMM* fmm);
void StkWallFMM_get_kernel_dimension(unsigned kernel, int* dimensions);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-use-using,readability-identifier-naming) */

#endif

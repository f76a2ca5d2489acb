/* The C interface of kafmm, in C99. Link libkafmm, or libkafmm_mpi to sum over MPI.
 *
 * Points, values and results are doubles, interleaved by point, and a count is a number of points.
 * An array whose count is 0 may be NULL. No array is kept after a call returns.
 *
 * A call that fails leaves its handle and its results as they were. Over MPI all ranks make the
 * same calls in the same order, and a call that fails on one rank fails on all.
 *
 * Later releases add members only at the end of a struct. Each struct is passed with its size, so a
 * compiled program keeps working with them. */
#ifndef KAFMM_H
#define KAFMM_H

/* NOLINTBEGIN(modernize-use-using,readability-identifier-naming) */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

typedef enum kafmm_status {
  KAFMM_OK = 0,
  KAFMM_INPUT_ERROR = 1,  /* An argument is not valid, or the calls came in the wrong order. */
  KAFMM_KERNEL_ERROR = 2, /* The table cannot be summed to the tolerance. */
  KAFMM_OUT_OF_MEMORY = 3,
  KAFMM_STOPPED = 4, /* The progress function asked to stop. */
  KAFMM_OTHER_ERROR = 5
} kafmm_status;

/* The cause and the remedy of this thread's last failure. It is valid until the next one. */
const char* kafmm_error_message(void);

/* The version of the library, such as "0.1.0". */
const char* kafmm_version(void);

/* Options */

typedef struct kafmm_progress {
  const char* stage; /* The translation under way, such as "M2L", or such as "planning M2L". */
  double fraction;   /* An estimate of the share of the evaluation that is done, 0 to 1. */
  void* data;        /* The options' `progress_data`. */
} kafmm_progress;

/* What a mobility does with a sphere that cuts the wall. */
enum {
  KAFMM_WALL_OVERLAP_REFUSE = 0,
  KAFMM_WALL_OVERLAP_DAMP = 1 /* It counts as touching, and slows to 0 as its centre sinks. */
};

/* The ways to make a sum. */
enum {
  KAFMM_METHOD_AUTO = 0,   /* Whichever a count of the operations finds fastest. */
  KAFMM_METHOD_DIRECT = 1, /* Pair by pair, without periodic axes. */
  KAFMM_METHOD_TREE = 2,   /* The fast multipole method. */
  KAFMM_METHOD_EWALD = 3   /* With three periodic axes. */
};

typedef struct kafmm_options {
  size_t size;      /* Set by kafmm_default_options. */
  double tolerance; /* Bounds the relative L2 error of each output group: 1e-12 to 1e-2. */
  double period[3]; /* 0 on an open axis. */
  double wall;      /* The height z of a no-slip wall, if `has_wall` is not 0. */
  int32_t has_wall;
  int32_t order;     /* 2 to 24 overrides the tolerance; 0 leaves it to the library. */
  int32_t leaf_size; /* The most points of one set in a leaf; 0 leaves it to the library. */
  int32_t has_communicator;
  int64_t communicator; /* MPI_Comm_c2f(communicator), if `has_communicator` is not 0. */
  /* Called during an evaluation and during planning that takes over a second, on the calling
   * thread. Any result but 0 stops the call. */
  int (*progress)(const kafmm_progress* progress);
  void* progress_data;
  double progress_seconds; /* The least time before each call of `progress`. */
  int64_t wall_overlap;    /* KAFMM_WALL_OVERLAP_REFUSE or KAFMM_WALL_OVERLAP_DAMP. */
  int64_t method;          /* A KAFMM_METHOD. An order or a leaf size means the tree. */
  int64_t expected_sums;   /* How many will share the time to plan; 0 stands for a few hundred. */
  /* The output groups to bound, check and return, such as "u,grad_u"; NULL stands for all. A result
   * has their columns alone, in the table's order. */
  const char* outputs;
  /* In place of `period`, a cell with three periodic axes of any directions: 9 numbers, which are
   * its three lattice vectors one after another. */
  const double* cell;
} kafmm_options;

/* A tolerance of 1e-6 in open space, on this process alone, with `progress_seconds` = 0.1.
 * `size` is `sizeof *options`, here and below. */
kafmm_status kafmm_default_options(kafmm_options* options, size_t size);

/* Statistics */

typedef struct kafmm_stage {
  double seconds;
  double pairs; /* Source-target pairs, or for M2M, M2L and L2L pairs of boxes. */
  double flops;
} kafmm_stage;

typedef struct kafmm_statistics {
  int64_t order, leaf_size, depth, boxes, leaves;
  double plan_seconds, set_points_seconds, evaluate_seconds;
  kafmm_stage s2m, m2m, m2l, s2l, l2l, l2t, m2t, s2t;
  int64_t bytes_sent, messages_sent; /* By this rank, in the last evaluation. */
  /* The relative L2 error of each output group, estimated at a sample of the targets. With a fixed
   * order nothing is estimated: the count and `tolerance_met` are then 0. */
  int64_t estimated_error_count;
  double estimated_errors[8];
  int64_t tolerance_met;
  int64_t attempts;     /* The sums that the last evaluation made; the stages count them all. */
  double check_seconds; /* Its time for choosing the order and estimating the error. */
  int64_t products;     /* With the mobility, in the last call; 0 for a solver. */
  int64_t method;       /* The KAFMM_METHOD of the last sum, or for the points set since. */
  /* For each estimated error, 1 if that output is zero, or too small for rounding to leave the
   * tolerance's digits. Its relative error then says nothing. */
  int64_t vanishes[8];
} kafmm_statistics;

/* Tables, by their names in any letter case: LapPGrad, LapPGradGrad, LapQPGradGrad, Stokeslet, RPY,
 * StokesRegVel, StokesRegVelOmega, PVel, PVelGrad, PVelLaplacian and Traction. */

typedef struct kafmm_table {
  const char* name;
  int32_t source_dim, dl_source_dim, target_dim; /* The values of one point in each set. */
  int32_t width_index; /* Which value of a source is a radius or an epsilon; -1 for none. */
  int64_t output_count;
  const char* output_names[8]; /* Of each output group, for the option `outputs`. */
  int32_t output_dims[8];
} kafmm_table;

kafmm_status kafmm_find_table(const char* name, kafmm_table* table, size_t size);

/* Overwrites `result` with the sum over all pairs, in open space and on this process alone. */
kafmm_status kafmm_direct_sum(const char* table, int64_t source_count, const double* sources,
                              const double* values, int64_t dl_source_count,
                              const double* dl_sources, const double* dl_values,
                              int64_t target_count, const double* targets, double* result);

/* A linear operator is the way of summing that passed the check of one set of values. It checks
 * nothing more, and is refused once its solver or mobility has other points. It needs no release.
 */
typedef int64_t kafmm_linear_operator;

/* The numbers in which it computes. */
enum {
  KAFMM_PRECISION_AUTO = 0,   /* Floats wherever the tolerance allows: linear to about 1e-7. */
  KAFMM_PRECISION_DOUBLES = 1 /* Linear to the last digits, and slower. */
};

/* A solver sums one table. It takes one call at a time; different handles are independent. */

typedef struct kafmm_solver kafmm_solver;

/* `options` may be NULL, for the defaults. After a failure `*solver` is NULL. */
kafmm_status kafmm_solver_create(const char* table, const kafmm_options* options,
                                 kafmm_solver** solver);

/* Replaces a cell that has three periodic axes, and drops the points. `cell` is as in the options.
 */
kafmm_status kafmm_solver_set_cell(kafmm_solver* solver, const double* cell);

/* Copies the points, x y z for each, and sorts them. */
kafmm_status kafmm_solver_set_points(kafmm_solver* solver, int64_t source_count,
                                     const double* sources, int64_t dl_source_count,
                                     const double* dl_sources, int64_t target_count,
                                     const double* targets);

/* Overwrites `result`. The counts must be those of the points. */
kafmm_status kafmm_solver_evaluate(kafmm_solver* solver, int64_t source_count, const double* values,
                                   int64_t dl_source_count, const double* dl_values,
                                   int64_t target_count, double* result);

/* Checks the sum of these values, and gives the linear map that met the tolerance for them. */
kafmm_status kafmm_solver_linear_operator(kafmm_solver* solver, int64_t source_count,
                                          const double* values, int64_t dl_source_count,
                                          const double* dl_values, int32_t precision,
                                          kafmm_linear_operator* map);

/* kafmm_solver_evaluate, by that map. */
kafmm_status kafmm_solver_apply(kafmm_solver* solver, kafmm_linear_operator map,
                                int64_t source_count, const double* values, int64_t dl_source_count,
                                const double* dl_values, int64_t target_count, double* result);

kafmm_status kafmm_solver_statistics(const kafmm_solver* solver, kafmm_statistics* statistics,
                                     size_t size);

/* NULL is allowed. */
void kafmm_solver_destroy(kafmm_solver* solver);

/* A mobility maps the forces and torques on spheres to their motions: 3 numbers a sphere, each. */

typedef struct kafmm_mobility kafmm_mobility;

kafmm_status kafmm_mobility_create(double viscosity, const kafmm_options* options,
                                   kafmm_mobility** mobility);

/* Replaces a cell that has three periodic axes, and drops the spheres. */
kafmm_status kafmm_mobility_set_cell(kafmm_mobility* mobility, const double* cell);

/* Copies the spheres and sorts them. Each sphere has its own radius. */
kafmm_status kafmm_mobility_set_spheres(kafmm_mobility* mobility, int64_t count,
                                        const double* positions, const double* radii);

kafmm_status kafmm_mobility_velocities(kafmm_mobility* mobility, int64_t count,
                                       const double* forces, double* velocities);

kafmm_status kafmm_mobility_motions(kafmm_mobility* mobility, int64_t count, const double* forces,
                                    const double* torques, double* velocities,
                                    double* angular_velocities);

/* Each checks the product with these loads, and gives the linear map that met the tolerance. */
kafmm_status kafmm_mobility_linear_operator(kafmm_mobility* mobility, int64_t count,
                                            const double* forces, int32_t precision,
                                            kafmm_linear_operator* map);

kafmm_status kafmm_mobility_linear_operator_with_torques(kafmm_mobility* mobility, int64_t count,
                                                         const double* forces,
                                                         const double* torques, int32_t precision,
                                                         kafmm_linear_operator* map);

/* kafmm_mobility_velocities by a map of the first kind, and kafmm_mobility_motions by one of the
 * second. */
kafmm_status kafmm_mobility_apply(kafmm_mobility* mobility, kafmm_linear_operator map,
                                  int64_t count, const double* forces, double* velocities);

kafmm_status kafmm_mobility_apply_with_torques(kafmm_mobility* mobility, kafmm_linear_operator map,
                                               int64_t count, const double* forces,
                                               const double* torques, double* velocities,
                                               double* angular_velocities);

/* The spheres are rigid, and lie in a flow with this rate of strain: 9 numbers row by row,
 * symmetric and without a trace, or NULL for none. Their motions are relative to that flow. Each
 * stresslet has 9 numbers too. */
kafmm_status kafmm_mobility_motions_with_stresslets(kafmm_mobility* mobility, int64_t count,
                                                    const double* forces, const double* torques,
                                                    const double* strain, double* velocities,
                                                    double* angular_velocities, double* stresslets);

/* The product of 11 loads a sphere, and its linear operator. A dipole is minus a stresslet. It and
 * a strain have 5 numbers: (xx - yy) / sqrt 2, (xx + yy - 2 zz) / sqrt 6, and sqrt 2 times xy, xz
 * and yz. */
kafmm_status kafmm_mobility_motions_and_strains(kafmm_mobility* mobility, int64_t count,
                                                const double* forces, const double* torques,
                                                const double* dipoles, double* velocities,
                                                double* angular_velocities, double* strains);

kafmm_status kafmm_mobility_linear_operator_with_dipoles(kafmm_mobility* mobility, int64_t count,
                                                         const double* forces,
                                                         const double* torques,
                                                         const double* dipoles, int32_t precision,
                                                         kafmm_linear_operator* map);

kafmm_status kafmm_mobility_apply_with_dipoles(kafmm_mobility* mobility, kafmm_linear_operator map,
                                               int64_t count, const double* forces,
                                               const double* torques, const double* dipoles,
                                               double* velocities, double* angular_velocities,
                                               double* strains);

/* The velocity at any points, as that of spheres of radius 0. The torques and the stresslets may be
 * NULL. */
kafmm_status kafmm_mobility_flow(kafmm_mobility* mobility, int64_t count, const double* forces,
                                 const double* torques, const double* stresslets,
                                 int64_t point_count, const double* points, double* velocities);

/* B times the noise, where B times its transpose is the mobility. With standard normal noise,
 * sqrt(2 kT / dt) times this is the thermal velocity over a step dt. */
kafmm_status kafmm_mobility_brownian_velocities(kafmm_mobility* mobility, int64_t count,
                                                const double* noise, double* velocities);

kafmm_status kafmm_mobility_brownian_motions(kafmm_mobility* mobility, int64_t count,
                                             const double* noise, const double* torque_noise,
                                             double* velocities, double* angular_velocities);

/* The thermal drift: the temperature kT times the divergence of the mobility. */
kafmm_status kafmm_mobility_drift_velocities(kafmm_mobility* mobility, double temperature,
                                             int64_t count, double* velocities);

kafmm_status kafmm_mobility_drift_motions(kafmm_mobility* mobility, double temperature,
                                          int64_t count, double* velocities,
                                          double* angular_velocities);

/* The velocities over one step of Brownian dynamics: M f + sqrt(2 kT / dt) xi + kT div M. The noise
 * xi has the covariance M and follows from the seed, so pass another at each step. */
kafmm_status kafmm_mobility_langevin_velocities(kafmm_mobility* mobility, double temperature,
                                                double step, uint64_t seed, int64_t count,
                                                const double* forces, double* velocities);

kafmm_status kafmm_mobility_langevin_motions(kafmm_mobility* mobility, double temperature,
                                             double step, uint64_t seed, int64_t count,
                                             const double* forces, const double* torques,
                                             double* velocities, double* angular_velocities);

kafmm_status kafmm_mobility_statistics(const kafmm_mobility* mobility, kafmm_statistics* statistics,
                                       size_t size);

void kafmm_mobility_destroy(kafmm_mobility* mobility);

/* Rigid bodies, made of blobs. Torques and rotations are about a body's position. The tolerance
 * bounds each result. Over MPI each rank passes whole bodies. */

typedef struct kafmm_bodies kafmm_bodies;

/* Each shape has a count of blobs, and their radius. `blobs` has x y z for those of all shapes, one
 * shape after another, relative to a body's position and in its own axes. */
kafmm_status kafmm_bodies_create(int64_t shape_count, const int64_t* blob_counts,
                                 const double* blobs, const double* radii, double viscosity,
                                 const kafmm_options* options, kafmm_bodies** bodies);

/* Replaces a cell that has three periodic axes, and drops the bodies. */
kafmm_status kafmm_bodies_set_cell(kafmm_bodies* bodies, const double* cell);

/* Each quaternion is w x y z, of any length but 0. `kinds` index the shapes from 0; NULL gives all
 * bodies the first. */
kafmm_status kafmm_bodies_set_bodies(kafmm_bodies* bodies, int64_t count, const double* positions,
                                     const double* quaternions, const int32_t* kinds);

/* The blobs' centres, body by body. The slip and the blobs' forces have this order too. */
kafmm_status kafmm_bodies_blobs(const kafmm_bodies* bodies, int64_t blob_count, double* positions);

/* Motions from loads, and loads from motions. The slip is in the laboratory's axes, or NULL. */
kafmm_status kafmm_bodies_motions(kafmm_bodies* bodies, int64_t count, const double* forces,
                                  const double* torques, int64_t blob_count, const double* slip,
                                  double* velocities, double* angular_velocities);

kafmm_status kafmm_bodies_loads(kafmm_bodies* bodies, int64_t count, const double* velocities,
                                const double* angular_velocities, int64_t blob_count,
                                const double* slip, double* forces, double* torques);

/* The motions over one step of Brownian dynamics, with their noise and their drift. Both follow
 * from the seed, so pass another at each step. */
kafmm_status kafmm_bodies_langevin_motions(kafmm_bodies* bodies, double temperature, double step,
                                           uint64_t seed, int64_t count, const double* forces,
                                           const double* torques, int64_t blob_count,
                                           const double* slip, double* velocities,
                                           double* angular_velocities);

/* These belong to the last of the three solves above, and go on with it until they too have the
 * tolerance: the blobs' forces on the fluid, each body's stresslet as 9 numbers, and the velocity
 * at any points. */
kafmm_status kafmm_bodies_blob_forces(kafmm_bodies* bodies, int64_t blob_count, double* forces);

kafmm_status kafmm_bodies_stresslets(kafmm_bodies* bodies, int64_t count, double* stresslets);

kafmm_status kafmm_bodies_flow(kafmm_bodies* bodies, int64_t point_count, const double* points,
                               double* velocities);

kafmm_status kafmm_bodies_statistics(const kafmm_bodies* bodies, kafmm_statistics* statistics,
                                     size_t size);

void kafmm_bodies_destroy(kafmm_bodies* bodies);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-use-using,readability-identifier-naming) */

#endif

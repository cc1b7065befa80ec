// Every constant of the wavelet method's estimates, marking and quadrature that no theory fixes.
// Sizes of batches and levels of rounding stand beside the code that needs them.
//
// Each comment ends with where the value comes from:
//
//   [study]   Fitted to seeds 0 to 129 of tests/benchmarks/accuracy_study.py.
//   [layers]  Fitted to insulating layers of many widths inside cells, as in
//             tests/cases/test_thin_layers.py.
//   [chosen]  Chosen, and not fitted. The study and tests/cases test the bars with this value.
//   [budget]  A limit on work. What is left undone at the limit is counted in the error.
#pragma once

#include <cstddef>
#include <cstdint>

namespace stave::wavelet {

struct Tuning {
  struct Start {
    // An adaptive run starts from the first sparse grid with this many vertices. A coarser one has
    // too few to show a residual. [chosen]
    size_t vertices = 9;
    // With probes, the first enlarged set has this many pairs. On fewer, a bar can be small by
    // chance. [chosen]
    size_t pairs_with_probes = 300;
  } start;

  struct Iteration {
    // A solve has stalled after this many iterations. [budget]
    int limit = 500;
    // A dual solution takes at least this many, so that it shows an eigenvalue. [chosen]
    int least_for_dual = 2;
    // The algebraic error of a run's last step, as a share of its estimate. [chosen]
    double tight_share = 0.03;
    // A probe's algebraic error is at most xi times its bar, divided by this. [chosen]
    double probe_divisor = 5;
    // It may be this much larger in a step that aims at no probe tolerance. [chosen]
    double loose_factor = 10;
    // The factor by which a bar is expected to fall in one step. [chosen]
    double expected_fall = 2;
    // A step solves again if the algebraic error passes its target by this factor. [chosen]
    double error_slack = 2;
    // It also does if the noise in the probe's indicators passes the target by this one. [chosen]
    double noise_slack = 3;
    // A step solves and estimates at most this often. [budget]
    int rounds = 6;
    // Above this contrast of a conductivity inside a cell, the stopping test allows for small
    // eigenvalues that the iteration has not seen yet. [chosen]
    double hidden_contrast = 2;
    // Those eigenvalues fall as the contrast to this power. [layers]
    double contrast_power = 2.5;
  } iteration;

  struct Norm {
    // The squared ratio of |sigma'| to |sigma| for a wavelet, divided by 4^level. [chosen]
    double squared_frequency = 36;
    // A boundary hat's extension has this share of the hat's own energy in space. [chosen]
    double trace_energy = 2.0 / 3;
    // The Rayleigh quotient of a function that varies over a unit diameter. [chosen]
    double unit_eigenvalue = 10;
    // The constant of the trace inequality on a cell of unit diameter. [chosen]
    double trace_constant = 3;
  } norm;

  struct Bar {
    // The share of the net sum of the dual-weighted residuals that corrects a value. [study]
    double correction = 2.0 / 3;
    // The factor on the part of that sum which cancels. [study]
    double spread = 2.5;
    // The weight of the error that lasts from the start where heat barely diffuses. [chosen]
    double lasting = 2;
    // Below this least eigenvalue of K_X S, a bar grows as its inverse square root. [chosen]
    double usual_eigenvalue = 0.1;
    // It grows by at most this factor. [chosen]
    double largest_safety = 3;
    // The usual ratio of the paper's second estimator to its first. [chosen]
    double estimator_ratio = 2;
    // A box around a probe reaches this many diffusion lengths. [chosen]
    double reach = 2;
  } bar;

  struct Marking {
    // The share of the squared data error that is marked. [chosen]
    double data_share = 0.75;
    // The residual is not marked if the squared data error is this many times larger. [chosen]
    double data_dominance = 1e4;
    // Data indicators below this share of their sum are never marked. [chosen]
    double negligible_in_norm = 1e-8;
    // Nor are those below this share of a probe's tolerance. [chosen]
    double negligible_in_probe = 1e-7;
    // A probe's data error is marked above this share of its discretisation error. [chosen]
    double probe_data_share = 0.25;
    // Any other part of a bar is left alone below this share of the tolerance. [chosen]
    double minor_share = 0.125;
    // Far from the tolerance, a step marks as much as this many ordinary ones. [chosen]
    double steps_at_once = 2;
    // A step resolves at most this many further boxes around a probe. [chosen]
    int boxes_at_once = 8;
    // An indicator at the limit of rounding outweighs this many that can be refined. [chosen]
    double unrefinable_weight = 4;
    // The effort rises when the quadrature error passes this share of the error. [chosen]
    double quadrature_share = 0.25;
    // Above this contrast inside a cell, the user is told to mesh the interface. [chosen]
    double warning_contrast = 20;
  } marking;

  // The values below hold at effort 0, and each rise of the effort tightens them.
  int max_effort = 3;  // [budget]

  struct Space {
    // The cells that adaptive quadrature may add for one formula in 1D or 2D. [budget]
    size_t cells = 4000;
    // It stops when no cell's error passes this share of the integral of |f|. [chosen]
    double tolerance = 1e-9;
    // The sample points in a cell with a jump. [chosen]
    int scattered_points = 32;
    // The likely error in a cell with a jump, as a share of its range times its measure. [chosen]
    double jump_error = 0.2;
    // The same in a cell that is rough but has no jump. [chosen]
    double rough_error = 0.02;
    // The same in a smooth cell that spans the formula's whole range. [chosen]
    double smooth_error = 1e-3;
    // A likely error is multiplied by this before it is compared with bounds. [chosen]
    double likely_to_bound = 5;
    // Samples explain an interval bound if their range is at least this share of it. [chosen]
    double explained_share = 0.25;
    // Quadrature follows the mesh into cells whose bound passes this share of the range. [chosen]
    double followed_share = 1e-6;
  } space;

  struct Time {
    // The intervals on which a factor in time may be integrated. [budget]
    size_t intervals = 400'000;
    // Each one's error is below this share of the integral of |f|. [chosen]
    double tolerance = 1e-11;
    // The times at which a coefficient is sampled for its extremes. [chosen]
    int snapshots = 16;
    // A sample's place in its interval. It is off the middle, where data often switches. [chosen]
    double snapshot_place = 0.47;
    // A conductivity is examined at another moment if it is this many times rougher then. [chosen]
    double rougher = 2;
    // It is examined in at most this many parts between its jumps, or else in one. [budget]
    int rough_parts = 8;
  } time;

  struct Moving {
    // The prisms in which the features of one formula may be sought. [budget]
    size_t prisms = 100'000;
    // The search stops when no prism hides more than this share of the integral of |f|. [chosen]
    double tolerance = 1e-5;
    // A prism may hide something if its bound is this many times its samples' deviation. [chosen]
    double hiding_ratio = 16;
    // Time and space take turns, unless one split leaves this share of the other's bound. [chosen]
    double better_split = 0.8;
    // An integral in time leaves a rough part of this share of the amplitude. [chosen]
    double line_tolerance = 1e-4;
    // It follows a jump until the piece that holds it counts for this share of that. [chosen]
    double jump_share = 1e-2;
    // Its boxes in space go down to this share of an initial cell. [chosen]
    double box_of_cell = 1.0 / 64;
    // They also go down to this share of the smallest prism. [chosen]
    double box_of_prism = 0.25;
    // An interval is short below this share of a wavelet's support. [budget]
    double short_share = 0x1p-8;
    // An integral gives up after this many nested short intervals with two rough halves. [budget]
    int forks = 8;
  } moving;

  struct Cross {
    // The sample points of a cross approximation. [chosen]
    size_t samples = 256;
    // It stops at this relative remainder. [chosen]
    double tolerance = 1e-5;
    // It has at most this many products. [budget]
    size_t rank = 16;
  } cross;

  struct Boundary {
    // A side hides a spot if its values pass its corners' by this share of the range. [chosen]
    double spot_height = 0.02;
    // Spots below this share of the largest one's integral are left to the estimator. [chosen]
    double spot_share = 1e-3;
    // The projection in time leaves this share of the squared error that lies outside. [chosen]
    double projection_tolerance = 1e-10;
    // The projection of that error on the enlarged set leaves this share of its square. [chosen]
    double remainder_tolerance = 1e-8;
    // The iterations of either projection, whose matrix is well conditioned. [chosen]
    int iterations = 80;
  } boundary;

  // The run of the marching method that checks the bars, in server/adapt/cross_check.h.
  struct Check {
    // It aims at this share of a probe's tolerance, or of the bar where there is none. [chosen]
    double aim_share = 0.25;
    // It aims at this share of a bar that is still far above its tolerance. [chosen]
    double early_share = 1.0 / 32;
    // It can judge a bar if its own is at most this share of that or of the tolerance. [chosen]
    double conclusive_share = 0.5;
    // A widened bar is this many times the distance to the far end of the check's own. [chosen]
    double margin = 1.25;
    // It may have this many dofs, or as many as the step that it checks. [budget]
    int64_t dofs = 20'000;
    // On a large mesh it may have this many for each vertex. [budget]
    int64_t dofs_per_vertex = 12;
    // In a first step that does not end its run, it may have only this many. [budget]
    int64_t first_dofs = 2000;
    // It takes at most this many steps. [budget]
    int steps = 30;
    // One that met those limits is repeated once they have grown by this factor. [chosen]
    int64_t limit_growth = 4;
    // A run stops after this many refuted steps that did not halve its widest bar. [chosen]
    int refuted_steps = 10;
    // It stops after this many once its steps are large. [chosen]
    int refuted_large_steps = 3;
    // A step is large from this many dofs on. [chosen]
    int64_t large_dofs = 10'000;
    // For a refuted probe, a step resolves this many further boxes around it. [chosen]
    int refuted_boxes = 2;
  } check;

  // The expansion of another method's solution in the paper's basis.
  struct Expansion {
    // It aims at this share of the solution's range. [chosen]
    double accuracy = 1e-4;
    // A pair is dropped if it adds less than this share of that to any value. [chosen]
    double dropped_share = 1.0 / 16;
    // The cells at a probe or at an extreme have their edges halved at least this often. [chosen]
    int halvings_at_spots = 12;
    // It reads the solution at about this many pairs of a time and a vertex. [budget]
    size_t samples = 2'000'000;
    // It may take this many times however large the mesh is. [budget]
    size_t fewest_times = 17;
    // It never takes more than this many. [budget]
    size_t most_times = 4097;
  } expansion;
};

inline constexpr Tuning kTuning;

}  // namespace stave::wavelet

// The marching method's fitted constants. An array has one entry for each dimension.
//
// Each group says what it was fitted on. "The study" is tests/benchmarks/accuracy_study.py with its
// fitting seeds, and "the jobs" are those of tests/benchmarks/jobs.py. The groups on the bar decide
// whether it holds; all others only change how soon a run gets there.
#pragma once

#include <array>

namespace stave::marching::tuning {

using ByDimension = std::array<int, 3>;

// The bar's part from space. Fitted on the study, for coverage first and then for tightness.

// If a degree cuts the error by the ratio r, then r / (1 - r) of the last change remains. The
// cells' own ratios are too hopeful by this factor, and the result is kept between these two.
inline constexpr std::array<double, 3> kDecaySafety = {4, 7.5, 5};
inline constexpr std::array<double, 3> kLeastRemainder = {0.2, 0.35, 0.35};
inline constexpr double kMostRemainder = 8;
// The least remainder if a coefficient has kinks in u.
inline constexpr double kRemainderAtKinks = 1;
// A top counts as at least this share of what the decay of the two degrees below it predicts.
inline constexpr double kExpectedTopShare = 0.4;
// The floor against cancellation: shares of the sum of the cells' errors, and of their root sum of
// squares.
inline constexpr double kUnsignedShare = 0.12;
inline constexpr double kScatterShare = 0.5;
// Where the tops exceed this share of the whole, the bar widens quickly, up to this factor.
inline constexpr double kResolvedTops = 0.15;
inline constexpr double kMostDistrust = 100;
// Above degree 2, tops count this many times for that.
inline constexpr double kWeightOfHigherTops = 2.7;
// The least share of its change since the last step that a probe's bar has.
inline constexpr double kLeastShareOfLastStep = 0.08;
// The least decay of a cell that a front crosses, and the share of its size over its degree by
// which the front is out of place there.
inline constexpr double kDecayAtFront = 0.3;
inline constexpr double kFrontOffset = 0.02;
// The share of a gap between the two means of a conductivity that counts as error, and the largest
// gap. A formula that needs no more halvings of a cell than kSmoothDepth is smooth, and polynomials
// follow it up to the gap kSmoothGap.
inline constexpr double kGapShare = 0.7;
inline constexpr double kLargestGap = 1e4;
inline constexpr int kSmoothDepth = 3;
inline constexpr double kSmoothGap = 0.3;
// Elsewhere than at an extreme, u may be higher by this multiple of its last change.
inline constexpr double kRivalMargin = 1;
// A level that u falls back from must be passed by this multiple of the changes around then.
inline constexpr double kWiggleMargin = 3;
// If the cells explain less than this share of a change, prescribed values are its cause.
inline constexpr double kUnexplainedChange = 0.05;
// Each window of the dual reaches this many times further back. A problem whose Jacobian varies has
// at least so many windows.
inline constexpr double kWindowGrowth = 4;
inline constexpr int kFewestWindows = 6;
inline constexpr int kWindowsAtFronts = 16;
// The first window is no longer than about so many time steps.
inline constexpr double kLagOverStep = 4;

// The bar's parts from time and data. Fitted on the study likewise.

// What remains of the change from halving the steps. It would be 1/7 at the full third order.
// The second is for fronts, and for a solution that heats itself.
inline constexpr double kTimeRemainder = 0.6;
inline constexpr double kRoughTimeRemainder = 1.2;
// Changes over this share of the data's time scale before a probe count too, by this much.
inline constexpr double kLookBack = 0.3;
inline constexpr double kEarlierChangeShare = 0.7;
// The error of a Gauss rule, as a share of its difference from the next lower one.
inline constexpr double kRuleMisfitShare = 0.2;
// At a jump: the shares of the sum, and of the root sum of squares, of the patches' worst errors.
inline constexpr double kCoherentJumpShare = 0.01;
inline constexpr double kRandomJumpShare = 0.25;
// The weight of those in a moving load.
inline constexpr double kMovingAveraging = 0.1;
// With more relative doubt about the data than this, no run converges.
inline constexpr double kBlindDoubt = 0.2;
// The rounding of a result, relative to the size of u.
inline constexpr double kRounding = 2e-12;
// The times at which the field's error is sampled, besides those near the start.
inline constexpr int kFieldSamples = 16;
inline constexpr int kFieldSamplesIfMoving = 64;
// A peak in u is narrow if it fits within one of so many parts of the range, and counts if it rises
// by this share of the coefficient. u may then change by so many half widths in a step.
inline constexpr int kPeakIntervals = 48;
inline constexpr double kPeakHeight = 0.3;
inline constexpr double kChangeOverPeak = 3;
// u may undershoot absolute zero by this share of its range.
inline constexpr double kBelowZeroShare = 0.1;
// u may leave a table by this share of its range without a warning.
inline constexpr double kTableMargin = 1e-3;

// The first mesh. Fitted on the jobs and the test cases, for the least time.

inline constexpr ByDimension kFirstDegree = {5, 3, 3};
inline constexpr ByDimension kFewestCells = {4, 32, 48};
// A mesh with more cells starts with degree 2.
inline constexpr ByDimension kFewCells = {5000, 3000, 1600};
// The most boxes of a graded grid, and the factor by which a problem with time steps has fewer.
inline constexpr ByDimension kMostFirstBoxes = {400, 800, 250};
inline constexpr int kFewerBoxesForSteps = 2;
inline constexpr ByDimension kFewestCellsAcross = {8, 2, 1};
// The factor on all sizes if there are fronts.
inline constexpr std::array<double, 3> kCoarsenessAtFronts = {0.2, 0.7, 1};
// Cells grow by this share of their distance from what they are graded towards.
inline constexpr double kGrowthOfCells = 0.75;
// A cell's size over the depth that heat has gone, over the width of a load's flank, and over the
// shortest side that meets in a singular corner. Along a path, cells are larger by this factor.
inline constexpr double kCellOverDepth = 1;
inline constexpr double kCellOverFeature = 1.2;
inline constexpr std::array<double, 3> kCellOverCorner = {1, 0.25, 0.6};
inline constexpr double kPathLooseness = 2;
// At a singular corner: a cell's size over the distance of the nearest probe. In a given plane
// mesh, also over the size that the cells have there.
inline constexpr double kCellOverProbeGap = 0.4;
inline constexpr double kCellOverGivenCell = 0.05;
// A feature changes a formula by this share of its range. It is followed with so many boxes.
inline constexpr double kFeatureContrast = 0.4;
inline constexpr ByDimension kMostFeatureBoxes = {64, 24, 48};
inline constexpr ByDimension kMostJumpLines = {2000, 40, 8};
// A given mesh is bisected where its cells exceed those sizes by this factor, at most so often.
inline constexpr double kGradingSlack = 4;
inline constexpr int kMostFirstBisections = 4000;
// The time scale that matters for a probe over an interval, as a share of the interval.
inline constexpr double kLagOfInterval = 0.02;
// Before the first solve, u is taken to vary by so many tolerances.
inline constexpr double kRangeOverTolerance = 100;

// Marking. Fitted on the jobs and the test cases, for the least time.

// The shares of a tolerance that time and quadrature may take.
inline constexpr double kTimeShare = 0.3;
inline constexpr double kDataShare = 0.15;
// The unmarked cells may take this share of what space is allowed. The marked share of the error
// lies between these two.
inline constexpr double kUnmarkedShare = 0.5;
inline constexpr double kLeastMarked = 0.5;
inline constexpr std::array<double, 3> kMostMarked = {0.995, 0.98, 0.93};
// The most that one step tightens the time steps and the ramps where there are fronts.
inline constexpr double kTighteningAtFronts = 0.2;
// The steps are then tightened by this power of the ramps' factor.
inline constexpr double kStepsOverRamps = 0.75;
// A ramp is not made narrower than this share of the change of u between quadrature points.
inline constexpr double kRampOverSpacing = 0.3;
// What a step is expected to leave of the error in space.
inline constexpr double kSpaceGainOfAStep = 0.1;
// A cell whose decay is above this is bisected, and otherwise its degree is raised.
inline constexpr double kSlowDecayOfQuadratics = 0.6;
inline constexpr double kSlowDecay = 0.22;
inline constexpr double kSlowDecayAtHighDegree = 0.1;  // From the usual degree on.
inline constexpr ByDimension kUsualDegree = {6, 5, 4};
inline constexpr ByDimension kHighestDegree = {10, 8, 6};
// A cell that exceeds the whole tolerance by this factor is halved twice.
inline constexpr double kDeepExcess = 3;
// With no tolerance left to meet, a step aims at this gain.
inline constexpr double kGainOfAFurtherStep = 4;
// A breakdown is tried on so many meshes, if they are small.
inline constexpr int kTriesOfABreakdown = 3;
inline constexpr int kMostDofsToRetry = 5000;

// The accuracies of a step. Fitted on the jobs and the physics cases, for the least time.

inline constexpr double kFirstTimeAccuracy = 2e-3;
inline constexpr double kFirstTimeAtFronts = 0.2;  // A factor on that.
inline constexpr double kFinestTimeAccuracy = 1e-9;
inline constexpr double kFirstQuadratureAccuracy = 1e-4;
inline constexpr double kFinestQuadratureAccuracy = 1e-10;
inline constexpr double kFirstSmoothing = 0.01;
// Factors on the accuracy of quadrature, which costs little in few dimensions.
inline constexpr std::array<double, 3> kQuadratureByDimension = {1e-3, 1, 1};
// Quadrature may bisect this many times over its accuracy, and never more often than that.
inline constexpr double kBisectionsTimesAccuracy = 0.4;
inline constexpr double kMostBisections = 4e5;
// Factors on that accuracy, for a moving load and for prescribed values.
inline constexpr double kMovingLooseness = 10;
inline constexpr double kValueTightness = 0.01;
// A general term is checked for roughness at so many times. A cell on which its rule misses this
// share of its whole integral is bisected.
inline constexpr int kRoughnessTimes = 5;
inline constexpr double kUnresolvedMisfit = 1e-5;

// Modes. Fitted on the jobs, for the least time.

// Signals are polynomials to this accuracy.
inline constexpr double kSignalAccuracy = 1e-9;
// The best shift for a time scale is this over that time. Neighbouring shifts have the first of
// these ratios if a factor costs fewer solves than kCheapFactor, and otherwise the second.
inline constexpr double kShiftTimesLag = 2;
inline constexpr double kCloseShifts = 30;
inline constexpr double kFarShifts = 1000;
inline constexpr double kCheapFactor = 15;
inline constexpr int kExpectedRounds = 5;
// The most loads or probes that seed the space, and the most modes.
inline constexpr int kMostSeeds = 40;
inline constexpr int kMostModes = 500;
// The space grows until a probe changes by less than these shares of its tolerance and of the
// range. At the frames' times, given as shares of the run, it may change by this factor more.
inline constexpr double kProjectionShare = 0.05;
inline constexpr double kProjectionOfRange = 5e-3;
inline constexpr double kHistoryLooseness = 20;
inline constexpr std::array<double, 5> kFrameTimes = {0.03, 0.11, 0.29, 0.61, 1};
// A system with fewer unknowns than this costs little, and settles closer by this factor.
inline constexpr int kSmallSystem = 2000;
inline constexpr double kSmallSystemTightness = 0.01;
// The accuracies of iterative solves: over that of the step, and of a dual.
inline constexpr double kSolveOverAccuracy = 5e-3;
inline constexpr double kDualAccuracy = 1e-3;
// A moving load's highest coefficient on a panel may be this multiple of the step's accuracy, and
// this share of that just before a probe.
inline constexpr double kPanelMisfitOverAccuracy = 25;
inline constexpr double kPanelAtProbe = 0.1;
// Its field comes from so many steps for each panel, at most so many in all, to this resolution.
inline constexpr int kMovingStepsOfAPanel = 2;
inline constexpr int kMostMovingSteps = 96;
inline constexpr double kMovingResolution = 3e-3;

// Time steps. Fitted on the physics cases, for the least time.

inline constexpr int kFewestSteps = 10;
// Steps land on the ends of the pieces on which the data is a polynomial to this accuracy.
inline constexpr double kStopAccuracy = 1e-3;
// An interval may hide a pulse if the data's bound exceeds its middle value by this factor, and is
// above this share of its peak.
inline constexpr double kPulseContrast = 8;
inline constexpr double kNegligiblePulse = 1e-5;
// The step after a jump, as a share of the time to the next stop, over the accuracy.
inline constexpr double kRestartOverAccuracy = 1;
// Early steps are held to this share of the range that u will have.
inline constexpr double kEarlyRangeShare = 0.2;
// Shares of a step's tolerance: for Newton's method, for the stored form and for a periodic state.
inline constexpr std::array<double, 3> kNewtonShare = {0.005, 0.01, 0.03};
inline constexpr double kRecordShare = 0.003;
inline constexpr double kPeriodicShare = 0.02;
inline constexpr int kNewtonIterations = 15;
inline constexpr int kNewtonIterationsAtFronts = 40;
// The Jacobian is kept while each iteration leaves less than this share of the residual.
inline constexpr double kGoodContraction = 0.15;
// Its part on cells is renewed only if u has changed by this share of its range.
inline constexpr double kChangeForNewCells = 0.25;
// A factor that costs fewer solves than this is always made anew. One serves about so many solves.
inline constexpr double kFactorAlways = 5;
inline constexpr int kSolvesOfAStepper = 30;

}  // namespace stave::marching::tuning

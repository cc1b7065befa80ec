// Dörfler's marking: the fewest entries whose sizes make up a given share of the sum.
#pragma once

#include <span>

#include "server/wavelet/estimate/checkpoint.h"
#include "server/wavelet/space/numbering.h"
#include "server/wavelet/spacetime/lower_set.h"
#include "server/wavelet/terms/data_indicators.h"

namespace stave::wavelet {

// The sizes from this one on make up the share. Sizes within 2% of each other are taken or left
// together, which keeps symmetric problems symmetric, and costs one pass in place of a sort.
double BulkThreshold(const Workspace& workspace, std::span<const double> sizes, double share);

// These add to `marks`. They return false if most of the bulk is too fine to be refined.
bool MarkBulk(const Workspace& workspace, const Numbering& numbering, const LowerSet& set,
              std::span<const double> sizes, double share, PairsById& marks);
bool MarkBulk(const Workspace& workspace, Hierarchy& hierarchy, const DataIndicators& indicators,
              double share, PairsById& marks);

}  // namespace stave::wavelet

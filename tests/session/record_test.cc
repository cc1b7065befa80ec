#include "server/session/record.h"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "server/session/seal.h"

namespace stave {
namespace {

Record MarchingRecord() {
  StepReport report = {.step = 1, .dofs = int64_t{1} << 40, .warnings = {"a\n\xff"}};
  report.method = MethodName::kMarching;
  report.probes = {{std::numeric_limits<double>::quiet_NaN(), 0}, {-3, 0.5}};
  report.probe_details = {{.reached = false}, {.time = 2, .at = Point{1, 2, 3}}};
  report.energy = {1, 2, 3, 4, 5, 6};
  return {{.state = SessionState::kConverged, .goal = {.own_tolerances = true}, .solution = 7},
          {std::make_shared<const FinishedStep>(FinishedStep{report, 0.25, 99})}};
}

TEST(Record, KeepsAllThatAStepReports) {
  const std::string bytes = Encode(MarchingRecord());
  const Record read = DecodeRecord(bytes).value();
  const StepReport& report = read.steps.at(0)->report;
  EXPECT_TRUE(read.progress.goal.own_tolerances);
  EXPECT_EQ(report.method, MethodName::kMarching);
  EXPECT_EQ(report.dofs, int64_t{1} << 40);
  EXPECT_TRUE(std::isnan(report.probes[0].value));
  EXPECT_FALSE(report.probe_details[0].reached);
  EXPECT_EQ(report.probe_details[1].at, (Point{1, 2, 3}));
  EXPECT_EQ(report.energy->left, 6);
  EXPECT_EQ(Encode(read), bytes);
}

// Format 1 is a beginning of format 2. In a stored file the seal's length tells them apart.
TEST(Record, OneBeginningIsFormat1AndAllOthersAreDamaged) {
  const std::string bytes = Encode(MarchingRecord());
  int whole = 0;
  for (size_t size = 0; size < bytes.size(); ++size) {
    const absl::StatusOr<Record> read = DecodeRecord(bytes.substr(0, size));
    if (absl::IsDataLoss(read.status())) continue;
    ++whole;
    EXPECT_EQ(read->steps.at(0)->report.method, MethodName::kWavelet);
  }
  EXPECT_EQ(whole, 1);
  EXPECT_TRUE(absl::IsDataLoss(DecodeRecord(bytes + "x").status()));
}

TEST(Record, AnIdentityMustNameAMethodAndATolerancePerProbe) {
  Identity identity = {.probes = 2, .method = MethodName::kMarching, .own_tolerances = {{}, 0.5}};
  EXPECT_EQ(DecodeIdentity(Encode(identity))->own_tolerances, identity.own_tolerances);
  identity.probes = 3;
  EXPECT_FALSE(DecodeIdentity(Encode(identity)).ok());
  EXPECT_FALSE(DecodeIdentity(Encode(Identity{.method = MethodName::kAuto})).ok());
}

TEST(Seal, TakesBothFormatsAndNoOtherChange) {
  const std::string seal = SealFor("payload");
  for (size_t at = 0; at < seal.size(); ++at) {
    std::string changed = seal;
    changed[at] ^= 3;
    EXPECT_EQ(CheckSeal(changed, "payload").ok(), at == 8) << at;  // Version 2 has become 1.
  }
  EXPECT_FALSE(CheckSeal(seal, "paylaod").ok());
}

}  // namespace
}  // namespace stave

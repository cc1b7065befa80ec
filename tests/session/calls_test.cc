// The handlers of calls, on a real manager but without gRPC.
#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>
#include <gtest/gtest.h>

#include <semaphore>

#include "common/grpc_address.h"
#include "server/rpc/session_calls.h"
#include "server/rpc/tokens.h"
#include "server/rpc/upload.h"

namespace stave {
namespace {

class Calls : public testing::Test {
 protected:
  Calls() {
    google::protobuf::TextFormat::ParseFromString(R"(
      request_id: "once"
      start: true
      problem {
        domain { x: [0, 1] }
        end: 1
        equation { source: "x" }
        probes { at: 0.5 }
        goal { steps: 3 }
      })",
                                                  &request);
  }

  // The steps' numbers, and then the result.
  static std::pair<std::vector<int>, v1::Session> Follow(const std::shared_ptr<Session>& session,
                                                         int after_step) {
    std::counting_semaphore<> news(0);
    Feed feed(session, after_step, /*greet=*/false, [&] { news.release(); });
    for (std::vector<int> steps;;) {
      const std::optional<v1::SessionEvent> event = feed.Next(/*heartbeat_due=*/false).value();
      if (!event) {
        news.acquire();
      } else if (event->has_result()) {
        return {steps, event->result()};
      } else {
        steps.push_back(event->step().step());
      }
    }
  }

  std::unique_ptr<SessionManager> manager =
      SessionManager::Open({.threads = 1}, Log(LogLevel::kOff), ReadTask).value();
  Caller caller = {.owner = "design", .gone = [] { return false; }};
  v1::CreateSessionRequest request;
};

TEST_F(Calls, AFeedIsWokenForEachStepAndEndsWithTheResult) {
  ASSERT_TRUE(Create(*manager, caller, request).ok());
  const std::shared_ptr<Session> session = manager->MadeBy("design", "once").value();
  const auto [steps, result] = Follow(session, 0);
  EXPECT_THAT(steps, testing::ElementsAre(1, 2, 3));
  EXPECT_EQ(result.state(), v1::Session::STEPS_DONE);
  EXPECT_THAT(Follow(session, 2).first, testing::ElementsAre(3));
  EXPECT_TRUE(absl::IsNotFound(manager->MadeBy("testing", "once").status()));
}

TEST_F(Calls, ACallerWhoHasGoneLeavesNothing) {
  const int64_t at_rest = manager->commons().budget.used();
  caller.gone = [] { return true; };
  EXPECT_TRUE(absl::IsCancelled(Create(*manager, caller, request).status()));
  EXPECT_TRUE(manager->All().empty());
  EXPECT_EQ(manager->commons().budget.used(), at_rest);
}

TEST_F(Calls, TheMethodIsChosenOnceAndSurvivesUnloading) {
  request.set_start(false);
  request.mutable_problem()->mutable_options()->set_method(v1::AUTO);
  request.mutable_problem()->mutable_probes(0)->set_tolerance("0.1");
  EXPECT_EQ(Create(*manager, caller, request)->summary().method(), v1::MARCHING);
  const std::shared_ptr<Session> session = manager->All().at(0);
  ASSERT_TRUE(session->Unload(Session::Clock::now()));
  EXPECT_EQ(session->LoadTask(caller.gone, caller.gone).value()->task.options.method,
            MethodName::kMarching);
  EXPECT_TRUE(session->snapshot().progress.goal.has_tolerance());
}

TEST_F(Calls, AnUploadIsPutTogetherFromAnyPieces) {
  Upload upload(manager->commons().budget);
  for (const char& byte : request.SerializeAsString()) {
    ASSERT_TRUE(upload.Append({&byte, 1}, caller.gone).ok());
  }
  v1::CreateSessionRequest parsed;
  ASSERT_TRUE(upload.Parse(parsed, caller.gone).ok());
  EXPECT_EQ(parsed.DebugString(), request.DebugString());
}

TEST(Tokens, OnlyAWholeTokenNamesItsOwner) {
  const Tokens tokens = Tokens::Parse("# Owners\ndesign 0123456789abcdef\n").value();
  EXPECT_EQ(tokens.OwnerOf("Bearer 0123456789abcdef").value(), "design");
  for (const char* header : {"", "Bearer ", "Bearer 0123456789abcde", "Bearer design"}) {
    EXPECT_TRUE(absl::IsUnauthenticated(tokens.OwnerOf(header).status())) << header;
  }
}

TEST(GrpcAddress, EscapesOnlyPaths) {
  EXPECT_EQ(GrpcAddress("unix:/a#b?c%20"), "unix:/a%23b%3fc%2520");
  EXPECT_EQ(GrpcAddress("unix:///a/b"), "unix:/a/b");
  EXPECT_EQ(GrpcAddress("[::1]:7878"), "[::1]:7878");
}

}  // namespace
}  // namespace stave

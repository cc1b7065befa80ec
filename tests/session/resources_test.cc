// The memory budget, and what the machine says of its limits.
#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/file.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "server/session/compile_lease.h"
#include "server/session/control_group.h"
#include "server/session/directory_lock.h"

namespace stave {
namespace {

class Folder : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = testing::TempDir() + "/stave-XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    root = name;
  }
  void TearDown() override { std::filesystem::remove_all(root); }

  void Write(const std::string& file, const std::string& text) const {
    std::filesystem::create_directories((root / file).parent_path());
    std::ofstream(root / file) << text;
  }

  std::filesystem::path root;
};

TEST_F(Folder, TheTightestControlGroupOfVersion2Counts) {
  Write("proc/self/cgroup", "0::/pod/box\n");
  Write("sys/fs/cgroup/pod/box/memory.max", "4000\n");
  Write("sys/fs/cgroup/pod/box/memory.high", "max\n");
  Write("sys/fs/cgroup/pod/box/cpu.max", "max 100000\n");
  Write("sys/fs/cgroup/pod/box/pids.max", "90\n");
  Write("sys/fs/cgroup/pod/memory.high", "3000\n");
  Write("sys/fs/cgroup/pod/cpu.max", "150000 100000\n");
  const GroupLimits limits = ReadGroupLimits(root);
  EXPECT_EQ(limits.memory, 3000);
  EXPECT_EQ(limits.cores, 1.5);
  EXPECT_EQ(limits.tasks, 90);
}

TEST_F(Folder, AContainerOfVersion1SeesItsGroupAtTheTop) {
  Write("proc/self/cgroup", "4:cpu,cpuacct:/docker/a\n3:memory:/docker/a\n2:pids:/docker/a\n");
  Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  Write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
  EXPECT_EQ(ReadGroupLimits(root).cores, std::nullopt);
  Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n");
  EXPECT_EQ(ReadGroupLimits(root).cores, 0.5);
  EXPECT_EQ(ReadGroupLimits(root).memory, 5000);
}

TEST_F(Folder, EitherLockKeepsAServerOut) {
  Write("sessions/a", "");
  {
    const Descriptor file(open((root / "lock").c_str(), O_RDWR | O_CREAT, 0600));
    struct flock whole = {.l_type = F_WRLCK};  // As a server on another machine takes it.
    ASSERT_EQ(fcntl(file.get(), F_SETLK, &whole), 0);
    EXPECT_FALSE(LockDirectory(root).ok());
  }
  {
    const Descriptor folder(open((root / "sessions").c_str(), O_RDONLY));
    ASSERT_EQ(flock(folder.get(), LOCK_EX), 0);
    EXPECT_FALSE(LockDirectory(root).ok());
  }
  EXPECT_TRUE(LockDirectory(root).ok());
}

absl::StatusOr<Task> Needing600(const CompileControl& control) {
  if (!control.reserve_memory(600)) return absl::ResourceExhaustedError("refused");
  return Task{};
}

TEST(CompileWithin, HoldsNothingWhileItWaitsForRoom) {
  MemoryBudget budget(1000);
  MemoryBudget::Lease other(budget);
  MemoryBudget::Lease lease(budget);
  ASSERT_TRUE(other.TryResize(700));
  const GiveUp make_room = [&] {
    EXPECT_EQ(budget.used(), 700);
    return !other.TryResize(0);
  };
  const GiveUp never = [] { return false; };
  EXPECT_TRUE(CompileWithin(lease, 100, make_room, never, Needing600).ok());
  EXPECT_EQ(budget.used(), 600);
}

TEST(CompileWithin, NamesTheBudgetThatIsTooSmall) {
  MemoryBudget budget(500);
  MemoryBudget::Lease lease(budget);
  const GiveUp never = [] { return false; };
  const absl::Status status = CompileWithin(lease, 100, never, never, Needing600).status();
  EXPECT_TRUE(absl::IsResourceExhausted(status));
  EXPECT_NE(status.message().find("--max-memory"), std::string::npos);
}

}  // namespace
}  // namespace stave

// A run's steps as they come: a live table on a terminal, plain lines in a pipe, or JSON.
#pragma once

#include <vector>

#include "stave/v1/session.pb.h"

namespace stave::client {

class Progress {
 public:
  // The session gives the probes' tolerances.
  Progress(bool json, const v1::Session& session);

  void Show(const v1::SessionEvent& event);
  // Clears the line of the step under way, and leaves room for the summary.
  void Finish() const;

 private:
  enum class Style { kTable, kLines, kJson };
  Style style_;
  std::vector<double> tolerances_;  // Of each probe; infinite if it has none.
  bool started_ = false;
};

}  // namespace stave::client

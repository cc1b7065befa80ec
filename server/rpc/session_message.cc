#include "server/rpc/session_message.h"

#include "server/rpc/problem_message.h"

namespace stave {
namespace {

// Every session's outline stays in memory, and must fit in a message.
constexpr size_t kMaxOutlineBytes = 256 << 10;

void AddWarnings(const Snapshot& snapshot, v1::Session& message) {
  *message.mutable_warnings() = message.summary().warnings();
  for (const std::string& warning : message.last_step().warnings()) message.add_warnings(warning);
  const Progress& progress = snapshot.progress;
  if (progress.state != SessionState::kFailed && !progress.reason.empty()) {
    message.add_warnings(CleanText(progress.reason));
  }
  if (!snapshot.trouble.empty()) message.add_warnings(CleanText(snapshot.trouble));
}

}  // namespace

std::string Outline(const std::string& display_name, const v1::Problem& problem,
                    const ProblemSummary& summary) {
  v1::Session outline;
  outline.set_display_name(display_name);
  *outline.mutable_summary() = ToMessage(summary);
  *outline.mutable_probes() = problem.probes();
  outline.DiscardUnknownFields();
  for (v1::Probe& probe : *outline.mutable_probes()) {
    if (!probe.has_time()) probe.set_time(problem.end());
    probe.set_name(CleanText(probe.name(), 256));
  }
  if (outline.ByteSizeLong() > kMaxOutlineBytes) {
    Abridge(outline);
    for (v1::Probe& probe : *outline.mutable_probes()) {
      if (probe.ByteSizeLong() < 1000 || probe.mean().empty()) continue;
      probe.clear_mean();
      probe.add_mean("...");
    }
  }
  return outline.SerializeAsString();
}

v1::Step ToMessage(const FinishedStep& step) {
  const StepReport& report = step.report;
  v1::Step message;
  message.set_step(report.step);
  message.set_dofs(report.dofs);
  message.set_enlarged_dofs(report.enlarged_dofs);
  message.set_test_dofs(report.test_dofs);
  message.set_gradedness(report.gradedness);
  message.set_time_level(report.time_level);
  message.set_space_generation(report.space_generation);
  message.set_estimate(report.estimate);
  message.set_relative_estimate(report.relative_estimate);
  message.set_initial_error(report.initial_error);
  message.set_residual(report.residual);
  message.set_data_error(report.data_error);
  message.set_algebraic_error(report.algebraic_error);
  message.set_iterations(report.iterations);
  message.set_seconds(step.seconds);
  message.set_memory_bytes(step.memory_bytes);
  if (report.true_error) message.set_true_error(*report.true_error);
  for (const ProbeResult& probe : report.probes) {
    v1::ProbeResult& entry = *message.add_probes();
    entry.set_value(probe.value);
    entry.set_error(probe.error);
  }
  for (const StepReport::Count& count : report.counts) {
    v1::Step::Count& entry = *message.add_counts();
    entry.set_time_level(count.time_level);
    entry.set_space_generation(count.space_generation);
    entry.set_dofs(count.dofs);
  }
  message.set_converged(report.converged);
  message.set_exhausted(report.exhausted);
  for (const std::string& warning : report.warnings) message.add_warnings(CleanText(warning));
  return message;
}

v1::Session ToMessage(const Session& session, const Snapshot& snapshot) {
  const Identity& identity = session.identity();
  const Progress& progress = snapshot.progress;
  v1::Session message;
  if (!message.ParseFromString(identity.outline)) message.Clear();
  message.set_name("sessions/" + session.id());
  message.set_state(static_cast<v1::Session::State>(progress.state));
  message.mutable_create_time()->set_seconds(identity.create_micros / 1'000'000);
  message.mutable_create_time()->set_nanos(
      static_cast<int>(identity.create_micros % 1'000'000 * 1000));
  *message.mutable_goal() = ToMessage(progress.goal);
  if (snapshot.last) *message.mutable_last_step() = ToMessage(*snapshot.last);
  AddWarnings(snapshot, message);
  if (progress.state == SessionState::kFailed) {
    message.set_error_code(progress.error_code);
    message.set_error_message(CleanText(progress.reason));
  }
  message.set_phase(snapshot.phase);
  message.set_seconds(progress.seconds);
  return message;
}

v1::Heartbeat HeartbeatOf(const Snapshot& snapshot) {
  v1::Heartbeat message;
  message.set_step(snapshot.steps() + 1);
  message.set_phase(snapshot.phase.empty() ? "queued" : snapshot.phase);
  message.set_seconds(snapshot.progress.seconds);
  return message;
}

void Abridge(v1::Session& session) {
  if (session.has_last_step()) session.mutable_last_step()->clear_counts();
  session.mutable_summary()->clear_groups();
  session.mutable_summary()->clear_regions();
  session.mutable_summary()->clear_boundaries();
}

}  // namespace stave

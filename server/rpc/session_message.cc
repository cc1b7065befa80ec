#include "server/rpc/session_message.h"

#include <algorithm>
#include <array>
#include <charconv>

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

std::string ExactText(double value) {
  std::array<char, 32> text;
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

// Puts numbers in the place of the probe's defaults and formulas, which clients cannot evaluate.
void FillIn(const Functional& functional, v1::Probe& probe) {
  probe.set_name(CleanText(probe.name(), 256));
  if (!probe.has_time()) probe.set_time(functional.time);
  probe.clear_time_formula();
  if (functional.at && !probe.at_formulas().empty()) {
    std::copy_n(functional.at->begin(), std::min(probe.at_size(), kMaxDimension),
                probe.mutable_at()->begin());
  }
  probe.clear_at_formulas();
  if (probe.during_size() == 2) {
    probe.set_during(0, ExactText(functional.start));
    probe.set_during(1, ExactText(functional.time));
  }
  if (probe.has_reaches()) probe.set_reaches(ExactText(functional.level));
  if (functional.tolerance) probe.set_tolerance(ExactText(*functional.tolerance));
}

void ShortenLists(v1::Probe& probe) {
  if (probe.ByteSizeLong() < 1000) return;
  for (auto* names : {probe.mutable_mean(), probe.mutable_flow(), probe.mutable_heat(),
                      probe.mutable_max(), probe.mutable_min()}) {
    if (names->empty()) continue;
    names->Clear();
    names->Add("...");
  }
}

void AddProbes(const StepReport& report, v1::Step& message) {
  for (size_t i = 0; i < report.probes.size(); ++i) {
    v1::ProbeResult& entry = *message.add_probes();
    entry.set_value(report.probes[i].value);
    entry.set_error(report.probes[i].error);
    if (i >= report.probe_details.size()) continue;
    const ProbeDetail& detail = report.probe_details[i];
    if (detail.time) entry.set_time(*detail.time);
    if (detail.at) entry.mutable_at()->Add(detail.at->begin(), detail.at->end());
    entry.set_never_reached(!detail.reached);
  }
}

v1::EnergyBalance ToMessage(const EnergyBalance& energy) {
  v1::EnergyBalance message;
  message.set_heat_in(energy.in);
  message.set_heat_out(energy.out);
  message.set_carried(energy.carried);
  message.set_generated(energy.generated);
  message.set_stored(energy.stored);
  message.set_left(energy.left);
  return message;
}

}  // namespace

std::string Outline(const v1::CreateSessionRequest& request, const Task& task) {
  v1::Session outline;
  outline.set_display_name(request.display_name());
  if (request.has_sweep()) *outline.mutable_sweep() = request.sweep();
  *outline.mutable_summary() = SummaryOf(task);
  *outline.mutable_probes() = request.problem().probes();
  outline.DiscardUnknownFields();
  for (int i = 0; i < outline.probes_size(); ++i) {
    FillIn(task.problem->probes[i], *outline.mutable_probes(i));
  }
  if (outline.ByteSizeLong() > kMaxOutlineBytes) {
    Abridge(outline);
    for (v1::Probe& probe : *outline.mutable_probes()) ShortenLists(probe);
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
  AddProbes(report, message);
  message.set_method(report.method == MethodName::kMarching ? v1::MARCHING : v1::WAVELET);
  if (report.energy) *message.mutable_energy() = ToMessage(*report.energy);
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
  message.set_accuracy_asked(progress.goal.has_tolerance());
  if (snapshot.last) {
    *message.mutable_last_step() = ToMessage(*snapshot.last);
    message.mutable_summary()->set_method(message.last_step().method());
  } else if (message.summary().method() == v1::METHOD_UNSPECIFIED) {
    message.mutable_summary()->set_method(v1::WAVELET);  // Release 0.1.0 stored no method.
  }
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
  session.mutable_summary()->clear_contacts();
  session.mutable_summary()->clear_probes();
  session.mutable_summary()->clear_notes();
  session.mutable_summary()->clear_parameters();
}

}  // namespace stave

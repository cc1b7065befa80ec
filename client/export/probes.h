// What a session says of its probes and its method.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "stave/v1/session.pb.h"

namespace stave::client {

// "wavelet" or "marching".
const char* MethodWord(v1::Method method);

// The probe's name, or else one such as "probe_2". The index is from 0.
std::string ProbeLabel(const v1::Probe& probe, int index);

// Those of all probes. A name that two have gets the number of each.
std::vector<std::string> ProbeLabels(const google::protobuf::RepeatedPtrField<v1::Probe>& probes);

// The time at which an extreme was found, and for any other probe its own.
double ProbeTime(const v1::Session& session, int index);

// Where an extreme was found; empty for any other probe.
std::vector<double> ExtremePlace(const v1::Session& session, int index);

// The probe's own tolerance, or else the goal's.
std::optional<double> ProbeTolerance(const v1::Session& session, int index);

// What the probe measures and when, as in "flow through skin, t = 60".
std::string ProbeInWords(const v1::Session& session, int index);

}  // namespace stave::client

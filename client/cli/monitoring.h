// The monitor as the command line runs it. `RunMonitor` is in commands.h.
#pragma once

#include "client/cli/interrupts.h"
#include "client/monitor/monitor.h"

namespace stave::client {

// Keeps the page up after a run: on a terminal until Ctrl-C, and in a script while it is open.
void Linger(const Monitor& monitor, Interrupts& interrupts);

}  // namespace stave::client

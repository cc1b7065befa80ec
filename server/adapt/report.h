// The solver's report, under the name by which programs include it.
#pragma once

#include "server/method/report.h"

// The solver's options, under the name by which programs include them.
#pragma once

#include "server/method/options.h"

// The formula types, under the name by which programs include them.
#pragma once

#include "server/formula/formula.h"
#include "server/problem/description.h"

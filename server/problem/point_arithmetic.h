#pragma once

#include "server/mesh/point_arithmetic.h"

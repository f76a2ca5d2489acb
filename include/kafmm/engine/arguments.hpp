// `Points` and `Values`, the arguments of a solver.
#pragma once

#include "kafmm/tables/arguments.hpp"

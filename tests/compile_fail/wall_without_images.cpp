// Expect: Wall needs a table with an image system
#include "kafmm/boundary/wall.hpp"
#include "kafmm/engine/fmm.hpp"

static_assert(sizeof(kafmm::Wall<kafmm::Fmm<kafmm::PVel>>) > 0);

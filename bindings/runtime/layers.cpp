// The engine, compiled once.
#define KAFMM_EXTERN
#include "bindings/runtime/compiled_layers.hpp"

#include "bindings/c/ranks.hpp"

namespace kafmm::c {

std::unique_ptr<Ranks> ranks_of(std::int64_t /*communicator*/) {
  throw InputError("libkafmm takes no communicator; link libkafmm_mpi in its place");
}

}  // namespace kafmm::c

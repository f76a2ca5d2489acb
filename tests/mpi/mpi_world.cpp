
#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "kafmm/detail/mpi/communicator.hpp"
#include "tests/mpi/world.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing {

int rank_in(MPI_Comm communicator) {
  int rank = 0;
  MPI_Comm_rank(communicator, &rank);
  return rank;
}

int size_of(MPI_Comm communicator) {
  int size = 0;
  MPI_Comm_size(communicator, &size);
  return size;
}

std::vector<double> summed(std::vector<double> numbers, MPI_Comm communicator) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, numbers.data(), static_cast<int>(numbers.size()), MPI_DOUBLE,
                 MPI_SUM, communicator, &request);
  detail::wait_for(request);
  return numbers;
}

Share::Share(const runtime::TableInfo& table, const apps::Problem& whole, const Dealer& dealer,
             MPI_Comm communicator)
    : communicator_(communicator), whole_size_(whole.targets.size() / 3 * table.target_dim()) {
  const auto rank = static_cast<std::size_t>(rank_in(communicator));
  const auto ranks = static_cast<std::size_t>(size_of(communicator));
  const auto deal = [&](std::size_t set, const std::vector<double>& rows, std::size_t width) {
    std::vector<double> own;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (dealer(set, i / width) % ranks == rank) own.push_back(rows[i]);
    }
    return own;
  };
  problem = {deal(0, whole.sources, 3), deal(1, whole.dl_sources, 3), deal(2, whole.targets, 3),
             deal(0, whole.values, table.source_dim()),
             deal(1, whole.dl_values, table.dl_source_dim())};
  for (std::size_t i = 0; i < whole_size_; ++i) {
    if (dealer(2, i / table.target_dim()) % ranks == rank) places_.push_back(i);
  }
}

std::vector<double> Share::joined(const std::vector<double>& result) const {
  std::vector<double> whole(whole_size_);
  for (std::size_t i = 0; i < places_.size(); ++i) whole[places_[i]] = result[i];
  return summed(whole, communicator_);
}

apps::Problem cloud_for(const Setting& setting, std::size_t count, double max_length) {
  apps::Random random(count);
  apps::Problem problem;
  problem.sources = problem.targets = apps::log_normal_cloud(count, random, 1);
  if (setting.table->dl_source_dim() > 0) {
    problem.dl_sources = apps::sphere_cloud(count / 2, random);
  }
  return with_values(setting, problem, max_length);
}

Setting open_setting(const std::string& table) { return {&runtime::find_table(table), {}, table}; }

Statistics check_against_serial(const Setting& setting, const Options& options,
                                const apps::Problem& problem, const Dealer& dealer,
                                MPI_Comm communicator) {
  const runtime::TableInfo& table = *setting.table;
  INFO(setting.name);
  const Share share(table, problem, dealer, communicator);
  const auto solver = runtime::make_solver(communicator, table, options, setting.boundary);
  const std::vector<double> result = share.joined(apps::solve(*solver, table, share.problem));

  Statistics serial;
  CHECK(apps::worst_error(table, result, sum_of(setting, options, problem, &serial)) <= rounding);
  const Statistics& own = solver->statistics();
  CHECK(own.depth == serial.depth);
  CHECK(own.boxes == serial.boxes);
  CHECK(own.leaves == serial.leaves);
  CHECK(summed({own.s2t.pairs, own.m2t.pairs}, communicator) ==
        std::vector{serial.s2t.pairs, serial.m2t.pairs});
  return serial;
}

}  // namespace kafmm::testing

// The solver's use of MPI: its communicators, and messages that go in pieces.
#include <cmath>
#include <numeric>
#include <vector>

#include "apps/support/errors.hpp"
#include "kafmm/mpi.hpp"
#include "tests/mpi/world.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::mpi_communicator_test {

TEST_CASE("Two halves of the ranks do different sums at once") {
  MPI_Comm half = MPI_COMM_NULL;
  const bool odd = rank_in() % 2 == 1;
  MPI_Comm_split(MPI_COMM_WORLD, odd ? 1 : 0, -rank_in(), &half);
  const Setting setting = open_setting(odd ? "Stokeslet" : "LapPGrad");
  for (int i = 0; i < (odd ? 1 : 3); ++i) {
    check_against_serial(setting, coarse, cloud_for(setting, odd ? 900 : 400), in_turn, half);
  }
  MPI_Comm_free(&half);
  CHECK_THROWS_WITH(runtime::make_solver(half, *setting.table, coarse), contains("MPI_COMM_NULL"));
}

TEST_CASE("The solver's messages never reach the caller's communicator") {
  int received = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
  const Setting setting = open_setting("LapPGrad");
  check_against_serial(setting, coarse, cloud_for(setting, 400));
  const int sent = 42;
  MPI_Send(&sent, 1, MPI_INT, rank_in(), 0, MPI_COMM_WORLD);
  detail::wait_for(request);
  CHECK(received == sent);
}

TEST_CASE("A rank gets the whole of the shared multipoles that it reads, and few others") {
  const detail::Communicator ranks(MPI_COMM_WORLD);
  const int rank = ranks.rank();
  // Each rank holds 110 boxes in a row, of which the next holds the last 10. It reads 120 around
  // them. All hold and read box 0.
  const auto holds = [](int who, int box) {
    return box == 0 || (box >= 100 * who && box < 100 * who + 110);
  };
  const auto part = [&](int who, int box) {
    return holds(who, box) ? std::ldexp(box + 1, who) : 0;
  };
  const int count = 100 * ranks.size() + 10;
  detail::Flags held;
  detail::Flags read;
  for (int box = 0; box < count; ++box) {
    held.push_back(holds(rank, box));
    read.push_back(box == 0 || (box >= 100 * rank - 5 && box < 100 * rank + 115));
  }
  detail::SharedMultipoles shared(ranks, held, read);
  for (const std::size_t size : {detail::lanes, 3 * detail::lanes}) {
    std::vector<double> multipoles;
    for (int box = 0; box < count; ++box) {
      multipoles.insert(multipoles.end(), size, part(rank, box));
    }
    shared.prepare(size);
    const detail::Traffic before = ranks.traffic();
    shared.start(multipoles.data());
    shared.finish();
    int wrong = 0;
    for (int box = 0; box < count; ++box) {
      double whole = 0;
      for (int who = 0; who < ranks.size(); ++who) whole += part(who, box);
      wrong += read[box] && multipoles[(box + 1) * size - 1] != whole ? 1 : 0;
    }
    CHECK(wrong == 0);
    const auto stages = static_cast<std::size_t>(std::ceil(std::log2(ranks.size())));
    CHECK(ranks.traffic().messages - before.messages <= stages);
    CHECK(ranks.traffic().bytes - before.bytes <= stages * 31 * size * sizeof(double));
  }
}

/// A user's kernel with a parameter. It declares no degrees, so each level has its own operators.
struct Stretched {
  static constexpr int source_dim = 1, target_dim = 1;
  double stretch = 0.5;

  template <Real T>
  Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    return q * inverse_sqrt(r.squared + stretch * r[2] * r[2]);
  }
};
using StretchedTable = SimpleTable<Stretched>;

TEST_CASE("A user's own table works, also when every message goes in pieces") {
  const Setting setting = open_setting("LapPGrad");
  const apps::Problem whole = cloud_for(setting, 600);
  const apps::Problem own = Share(*setting.table, whole).problem;
  const Options options{.tolerance = 1e-4, .leaf_size = 8};
  mpi::Fmm<StretchedTable> fmm(MPI_COMM_WORLD, options);
  fmm.set_points({.sources = own.sources, .targets = own.targets});
  const std::vector<double> result = fmm.evaluate({.sources = own.values});
  CHECK(fmm.statistics().m2l.pairs > 0);

  const std::vector<double> exact = direct_sum<StretchedTable>(
      {.sources = whole.sources, .targets = own.targets}, {.sources = whole.values});
  const runtime::TableInfo scalar{"Stretched", {"q"}, {}, {{"phi", {"phi"}}}};
  CHECK(apps::worst_error(scalar, result, exact) <= options.tolerance);

  constexpr std::size_t piece_bytes = 1001;
  const auto in_pieces = detail::make_solver(detail::make_context<detail::OverMpi>(
      StretchedTable{}, options, {}, detail::OverMpi::placement(MPI_COMM_WORLD, piece_bytes)));
  std::vector<double> again(result.size());
  in_pieces->set_points({own.sources, {}, own.targets});
  in_pieces->evaluate({own.values, {}}, again, {});
  CHECK(apps::worst_error(scalar, again, result) <= rounding);
  const Statistics& sent = in_pieces->statistics();
  CHECK(sent.bytes_sent == fmm.statistics().bytes_sent);
  CHECK(sent.bytes_sent <= piece_bytes * sent.messages_sent);
  CHECK((sent.messages_sent > fmm.statistics().messages_sent) == (size_of() > 1));
}

TEST_CASE("A message of more than 2^31 bytes arrives whole", "[.sweep]") {
  const detail::Communicator ranks(MPI_COMM_WORLD);
  constexpr std::size_t count = (std::size_t{1} << 28) + 12345;
  detail::Route route;
  std::vector<std::uint64_t> items;
  if (ranks.rank() == 0) {
    items.resize(count);
    std::iota(items.begin(), items.end(), 0);
    route.to = {{ranks.size() - 1, count}};
  }
  const std::vector<std::uint64_t> received = detail::deliver(ranks, route, items);
  CHECK(received.size() == (ranks.rank() == ranks.size() - 1 ? count : 0));
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < received.size(); ++i) wrong += received[i] != i ? 1 : 0;
  CHECK(wrong == 0);
}

}  // namespace kafmm::testing::mpi_communicator_test

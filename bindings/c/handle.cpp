#include "bindings/c/handle.hpp"

#include <cstddef>
#include <string>

#include "bindings/c/arguments.hpp"
#include "bindings/c/status.hpp"

namespace kafmm::c {
namespace {

/// The size of the options in the first release, and a bound on that in any later one.
constexpr std::size_t least_options_size =
    offsetof(kafmm_options, progress_seconds) + sizeof(double);
constexpr std::size_t most_options_size = 1024;

kafmm_options default_options() {
  kafmm_options options{};
  options.size = sizeof options;
  options.tolerance = Options{}.tolerance;
  options.progress_seconds = 0.1;
  return options;
}

void require_options_size(std::size_t size) {
  if (size >= least_options_size && size <= most_options_size) return;
  throw InputError(detail::message("the size of the options is ", size, "; start from ",
                                   "kafmm_default_options(&options, sizeof options)"));
}

/// An older program's options end early, and the rest keep their defaults. A newer one's go on, and
/// are 0 there unless it has set one.
kafmm_options read_options(const kafmm_options* theirs) {
  kafmm_options ours = default_options();
  if (theirs == nullptr) return ours;
  require_options_size(theirs->size);
  const std::span bytes(reinterpret_cast<const unsigned char*>(theirs), theirs->size);
  const std::size_t known = std::min(bytes.size(), sizeof ours);
  if (std::ranges::any_of(bytes.subspan(known), [](unsigned char byte) { return byte != 0; })) {
    throw InputError(detail::message("an option is set that libkafmm ", kafmm_version(),
                                     " does not have; link a later release"));
  }
  std::memcpy(&ours, theirs, known);
  return ours;
}

kafmm_stage stage_of(const Stage& stage) { return {stage.seconds, stage.pairs, stage.flops}; }

}  // namespace

Handle::Handle(const kafmm_options* options)
    : options_(read_options(options)),
      ranks_(options_.has_communicator != 0 ? ranks_of(options_.communicator)
                                            : std::make_unique<Ranks>()) {
  ranks_->check_errors([&] {
    if (options_.has_wall == 0 && options_.wall != 0) {
      throw InputError("the options have a wall's height, but has_wall is 0; set it to 1");
    }
    if (options_.cell != nullptr && std::ranges::count(options_.period, 0.0) < 3) {
      throw InputError("the options have both a period and a cell; leave one of them out");
    }
    if (options_.has_communicator == 0 && options_.communicator != 0) {
      throw InputError("the options have a communicator, but has_communicator is 0; set it to 1");
    }
    if (options_.wall_overlap != KAFMM_WALL_OVERLAP_REFUSE &&
        options_.wall_overlap != KAFMM_WALL_OVERLAP_DAMP) {
      throw InputError(detail::message("wall_overlap is ", options_.wall_overlap, "; choose ",
                                       "KAFMM_WALL_OVERLAP_REFUSE or KAFMM_WALL_OVERLAP_DAMP"));
    }
    if (options_.method < KAFMM_METHOD_AUTO || options_.method > KAFMM_METHOD_EWALD) {
      throw InputError(
          detail::message("the method is ", options_.method,
                          "; choose a KAFMM_METHOD, or link a later release that has this one"));
    }
  });
}

Options Handle::options() const {
  Options options{.tolerance = options_.tolerance};
  if (options_.order != 0) options.order = options_.order;
  if (options_.leaf_size != 0) options.leaf_size = options_.leaf_size;
  if (options_.wall_overlap == KAFMM_WALL_OVERLAP_DAMP) options.wall_overlap = WallOverlap::damp;
  options.method = static_cast<Method>(options_.method);
  if (options_.expected_sums != 0) {
    options.expected_sums =
        static_cast<int>(std::clamp<std::int64_t>(options_.expected_sums, -1, 1 << 30));
  }
  if (options_.outputs != nullptr) options.outputs = runtime::split_names(options_.outputs);
  if (options_.progress != nullptr) {
    options.progress = [this](const Progress& progress) { report(progress); };
  }
  return options;
}

runtime::Boundary Handle::boundary() const {
  runtime::Boundary boundary{.period = std::to_array(options_.period)};
  if (options_.has_wall != 0) boundary.wall = options_.wall;
  if (options_.cell != nullptr) std::copy_n(options_.cell, 9, boundary.cell.emplace().begin());
  return boundary;
}

runtime::Cell Handle::cell_at(const double* numbers) const {
  runtime::Cell cell{};
  ranks_->check_errors([&] {
    require_pointer("cell", numbers);
    std::copy_n(numbers, cell.size(), cell.begin());
  });
  return cell;
}

Precision Handle::precision_for(std::int32_t precision, const kafmm_linear_operator* map) const {
  ranks_->check_errors([&] {
    require_pointer("map", map);
    if (precision == KAFMM_PRECISION_AUTO || precision == KAFMM_PRECISION_DOUBLES) return;
    throw InputError(detail::message("the precision is ", precision,
                                     "; choose KAFMM_PRECISION_AUTO or KAFMM_PRECISION_DOUBLES"));
  });
  return precision == KAFMM_PRECISION_DOUBLES ? Precision::doubles : Precision::automatic;
}

void Handle::run(detail::FunctionRef<> call) const {
  if (busy_.exchange(true)) {
    throw InputError(
        "another call is under way on this object, from another thread or from its progress "
        "function; make one call at a time");
  }
  last_report_ = Clock::now();
  try {
    call();
  } catch (...) {
    busy_ = false;
    throw;
  }
  busy_ = false;
}

void Handle::report(const Progress& progress) const {
  const std::chrono::duration<double> waited = Clock::now() - last_report_;
  if (waited.count() < options_.progress_seconds) return;
  const std::string stage(progress.stage);
  const kafmm_progress state{stage.c_str(), progress.fraction, options_.progress_data};
  if (options_.progress(&state) != 0) stop_evaluation();
  last_report_ = Clock::now();
}

void write_statistics(const Statistics& ours, kafmm_statistics* theirs, std::size_t size) {
  kafmm_statistics all{.order = ours.order,
                       .leaf_size = ours.leaf_size,
                       .depth = ours.depth,
                       .boxes = static_cast<std::int64_t>(ours.boxes),
                       .leaves = static_cast<std::int64_t>(ours.leaves),
                       .plan_seconds = ours.plan_seconds,
                       .set_points_seconds = ours.set_points_seconds,
                       .evaluate_seconds = ours.evaluate_seconds,
                       .s2m = stage_of(ours.s2m),
                       .m2m = stage_of(ours.m2m),
                       .m2l = stage_of(ours.m2l),
                       .s2l = stage_of(ours.s2l),
                       .l2l = stage_of(ours.l2l),
                       .l2t = stage_of(ours.l2t),
                       .m2t = stage_of(ours.m2t),
                       .s2t = stage_of(ours.s2t),
                       .bytes_sent = static_cast<std::int64_t>(ours.bytes_sent),
                       .messages_sent = static_cast<std::int64_t>(ours.messages_sent),
                       .estimated_error_count = 0,
                       .estimated_errors = {},
                       .tolerance_met = ours.tolerance_met ? 1 : 0,
                       .attempts = ours.attempts,
                       .check_seconds = ours.check_seconds,
                       .products = ours.products,
                       .method = static_cast<std::int64_t>(ours.method),
                       .vanishes = {}};
  all.estimated_error_count =
      std::min(std::ssize(ours.estimated_errors), std::ssize(all.estimated_errors));
  std::copy_n(ours.estimated_errors.begin(), all.estimated_error_count, all.estimated_errors);
  std::copy_n(ours.vanishes.begin(), all.estimated_error_count, all.vanishes);
  write_struct("statistics", all, theirs, size);
}

}  // namespace kafmm::c

kafmm_status kafmm_default_options(kafmm_options* options, size_t size) {
  return kafmm::c::status_of([&] {
    kafmm::c::require_options_size(size);
    kafmm::c::write_struct("options", kafmm::c::default_options(), options, size);
    options->size = size;
  });
}

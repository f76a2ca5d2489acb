#include "bench/report.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <utility>

namespace kafmm::bench {
namespace {

using detail::message;

struct NamedStage {
  const char* label;
  const char* key;
  Stage Statistics::*member;
};

constexpr std::array<NamedStage, 8> stages{{{"S2M", "s2m", &Statistics::s2m},
                                            {"M2M", "m2m", &Statistics::m2m},
                                            {"M2L", "m2l", &Statistics::m2l},
                                            {"S2L", "s2l", &Statistics::s2l},
                                            {"L2L", "l2l", &Statistics::l2l},
                                            {"L2T", "l2t", &Statistics::l2t},
                                            {"M2T", "m2t", &Statistics::m2t},
                                            {"S2T", "s2t", &Statistics::s2t}}};

double rate(double amount, double seconds) { return seconds > 0 ? amount / seconds : 0; }

std::string fixed(double value, int decimals, int width = 0) {
  return message(std::fixed, std::setprecision(decimals), std::setw(width), value);
}

std::string scientific(double value, int width = 0) {
  return message(std::scientific, std::setprecision(2), std::setw(width), value);
}

std::string describe_stages(const Measurement& measured) {
  std::string text = "  stage   seconds  share      pairs    pairs/s  GFLOP/s\n";
  for (const NamedStage& named : stages) {
    const Stage& stage = measured.statistics.*named.member;
    text += message("  ", named.label, fixed(stage.seconds, 4, 12),
                    fixed(100 * rate(stage.seconds, measured.evaluate_seconds), 0, 6), "%",
                    scientific(stage.pairs, 11), scientific(rate(stage.pairs, stage.seconds), 11),
                    fixed(rate(stage.flops, stage.seconds) / 1e9, 1, 9), "\n");
  }
  return text;
}

double most(const Measurement& measured, double RankCounts::*count) {
  return std::ranges::max(measured.ranks, {}, count).*count;
}

/// The busiest rank's work over the mean.
double imbalance(const Measurement& measured) {
  double total = 0;
  for (const RankCounts& rank : measured.ranks) total += rank.flops;
  return rate(most(measured, &RankCounts::flops),
              total / static_cast<double>(measured.ranks.size()));
}

std::string describe_ranks(const Measurement& measured) {
  std::string text = "  rank      GFLOP    MB sent  messages   peak MB\n";
  for (int rank = 0; const RankCounts& counts : measured.ranks) {
    text += message(std::setw(6), rank++, fixed(counts.flops / 1e9, 3, 11),
                    fixed(counts.bytes_sent / 1e6, 3, 11), fixed(counts.messages_sent, 0, 10),
                    fixed(counts.peak_bytes / 1e6, 0, 10), "\n");
  }
  return text + message("  the busiest rank has ", fixed(imbalance(measured), 3),
                        " times the mean work; the stages above are rank 0's\n");
}

std::string describe_errors(const runtime::TableInfo& table, std::span<const double> errors) {
  std::string text;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    text += message(i == 0 ? "" : ", ", table.groups[i].name, " ", scientific(errors[i]));
  }
  return text;
}

}  // namespace

std::string describe(const Run& run) {
  std::string text =
      message(run.name, ": ", run.table.name, run.layers == 2 ? " (both layers)" : "", ", ",
              run.size, " points, ", run.cloud);
  const auto& [x, y, z] = run.boundary.period;
  if (run.boundary.periodic_axes() > 0) text += message(", period ", x, ",", y, ",", z);
  if (run.boundary.wall) text += message(", wall at ", *run.boundary.wall);
  return text + (run.options.order ? message(", order ", *run.options.order, "\n")
                                   : message(", tolerance ", run.options.tolerance, "\n"));
}

std::string describe(const Run& run, const Measurement& measured) {
  const Statistics& chosen = measured.statistics;
  std::string text = message("  order ", chosen.order, ", leaf size ", chosen.leaf_size, ", depth ",
                             chosen.depth, ", ", chosen.boxes, " boxes, ", chosen.leaves,
                             " leaves, ", measured.threads, " threads\n");
  text += message("  plan       ", fixed(measured.plan_seconds, 4, 9), " s\n");
  text += message("  set_points ", fixed(measured.set_points_seconds, 4, 9), " s (first ",
                  fixed(measured.first_set_points_seconds, 4), " s)\n");
  text += message("  evaluate   ", fixed(measured.evaluate_seconds, 4, 9), " s (best of ",
                  run.repeat, ")\n");
  const double step = measured.set_points_seconds + measured.evaluate_seconds;
  if (!run.options.order) {
    text +=
        message("  of it, check", fixed(chosen.check_seconds, 4, 8), " s (",
                fixed(100 * rate(chosen.check_seconds, step), 1), "% of the step), ",
                chosen.attempts, chosen.attempts == 1 ? " sum" : " sums",
                "; estimated error: ", describe_errors(run.table, chosen.estimated_errors), "\n");
  }
  text += message("  step       ", fixed(step, 4, 9), " s\n");
  if (measured.direct_seconds) {
    text += message("  direct sum ", fixed(*measured.direct_seconds, 4, 9), " s\n");
  }
  text += describe_stages(measured);
  if (measured.ranks.size() > 1) {
    text += describe_ranks(measured);
  } else if (measured.peak_bytes) {
    text += message("  peak memory ", fixed(*measured.peak_bytes / 1e9, 3), " GB\n");
  }
  text += message("  error on ", measured.sampled, " targets against ", measured.reference, ": ",
                  describe_errors(run.table, measured.errors), "\n");
  if (run.translate) {
    text +=
        "  translation error: " + describe_errors(run.table, measured.translation_errors) + "\n";
  }
  if (run.goal > 0) {
    text += message("  error to reach ", run.goal,
                    measured.errors.front() <= run.goal ? ": reached\n" : ": MISSED\n");
  }
  return text + "\n";
}

Record make_record(const Run& run, const Measurement& measured) {
  Record record{
      {"workload", run.name, true}, {"kernel", run.table.name, true}, {"cloud", run.cloud, true}};
  const auto add = [&](std::string name, std::optional<double> value) {
    const bool known = value && std::isfinite(*value);
    record.push_back({std::move(name), known ? message(std::setprecision(12), *value) : ""});
  };
  add("layers", run.layers);
  add("size", run.size);
  add("max_length", run.max_length);
  add("seed", run.seed);
  for (int i = 0; i < 3; ++i) add(message("period_", "xyz"[i]), run.boundary.period[i]);
  add("wall", run.boundary.wall);
  add("tolerance", run.options.order ? std::nullopt : std::optional(run.options.tolerance));
  add("repeat", run.repeat);
  add("ranks", measured.ranks.size());
  add("threads", measured.threads);
  add("order", measured.statistics.order);
  add("leaf_size", measured.statistics.leaf_size);
  add("depth", measured.statistics.depth);
  add("boxes", measured.statistics.boxes);
  add("leaves", measured.statistics.leaves);
  add("plan_seconds", measured.plan_seconds);
  add("first_set_points_seconds", measured.first_set_points_seconds);
  add("set_points_seconds", measured.set_points_seconds);
  add("evaluate_seconds", measured.evaluate_seconds);
  add("direct_seconds", measured.direct_seconds);
  add("peak_bytes",
      measured.peak_bytes ? std::optional(most(measured, &RankCounts::peak_bytes)) : std::nullopt);
  add("most_flops", most(measured, &RankCounts::flops));
  add("most_bytes_sent", most(measured, &RankCounts::bytes_sent));
  add("most_messages_sent", most(measured, &RankCounts::messages_sent));
  add("imbalance", imbalance(measured));
  for (const NamedStage& named : stages) {
    const Stage& stage = measured.statistics.*named.member;
    add(message(named.key, "_seconds"), stage.seconds);
    add(message(named.key, "_pairs"), stage.pairs);
    add(message(named.key, "_flops"), stage.flops);
  }
  add("goal", run.goal > 0 ? std::optional(run.goal) : std::nullopt);
  add("error", measured.errors.front());
  for (std::size_t i = 0; i < run.table.groups.size(); ++i) {
    const std::string& group = run.table.groups[i].name;
    add("error_" + group, measured.errors[i]);
    if (run.translate) add("translation_error_" + group, measured.translation_errors[i]);
  }
  add("check_seconds", measured.statistics.check_seconds);
  add("attempts", measured.statistics.attempts);
  add("step_seconds", measured.set_points_seconds + measured.evaluate_seconds);
  return record;
}

std::string to_json(std::span<const Record> records) {
  std::string text = "[";
  for (const Record& record : records) {
    text += &record == records.data() ? "\n  {" : ",\n  {";
    for (const Field& field : record) {
      const char* quote = field.is_text ? "\"" : "";
      text += message(&field == record.data() ? "\n" : ",\n", "    \"", field.name, "\": ", quote,
                      field.value.empty() ? "null" : field.value, quote);
    }
    text += "\n  }";
  }
  return text + "\n]\n";
}

std::string to_csv(std::span<const Record> records) {
  std::vector<std::string> names;
  for (const Record& record : records) {
    for (const Field& field : record) {
      if (std::ranges::find(names, field.name) == names.end()) names.push_back(field.name);
    }
  }
  std::string text;
  for (const std::string& name : names) text += name + (name == names.back() ? '\n' : ',');
  for (const Record& record : records) {
    for (const std::string& name : names) {
      const auto field = std::ranges::find(record, name, &Field::name);
      if (field != record.end()) text += field->value;
      text += name == names.back() ? '\n' : ',';
    }
  }
  return text;
}

}  // namespace kafmm::bench

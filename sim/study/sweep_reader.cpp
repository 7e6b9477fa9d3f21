#include "sim/study/sweep_reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/trace/json_view.hpp"

namespace rcusim::study {

SweepReader::SweepReader(const std::string& path) : lines_(path) {
  const std::optional<std::string_view> line = next_filled_line();
  if (!line) throw InputError(name() + ": the file is empty; expected the output of rcusim sweep");
  read_header(*line);
}

SweepReader::SweepReader(io::LineReader lines, const std::string& first_line)
    : lines_(std::move(lines)) {
  read_header(first_line);
}

std::optional<std::string_view> SweepReader::next_filled_line() {
  while (const std::optional<std::string_view> line = lines_.next()) {
    if (line->find_first_not_of(" \t") != std::string_view::npos) return line;
  }
  return std::nullopt;
}

void SweepReader::read_header(std::string_view line) {
  if (!is_sweep_header(line)) {
    lines_.fail(R"(not a sweep in JSON Lines: its first line would have "format": "rcusim-sweep")");
  }
  try {
    header_ = parse_sweep_header(line);
  } catch (const trace::Malformed& error) {
    lines_.fail(error.what());
  } catch (const InputError& error) {
    lines_.fail(error.what());
  }
}

std::optional<SweepRow> SweepReader::next() {
  const std::int64_t expected = header_.shard.share_of(header_.runs());
  const auto cut_short = [&] {
    return fmt::format("the sweep is cut short: it has {} of its {} runs", rows_, expected);
  };
  const std::optional<std::string_view> line = next_filled_line();
  if (!line && rows_ < expected) lines_.fail(cut_short());
  if (!line) return std::nullopt;
  if (rows_ == expected) {
    lines_.fail(fmt::format("more than the {} runs that the first line announces", expected));
  }
  try {
    SweepRow row = parse_sweep_row(*line);
    ++rows_;
    check_turn(row);
    row.point = header_.point_of_run(run());
    return row;
  } catch (const trace::Malformed& error) {
    lines_.fail(lines_.unterminated() ? cut_short() : error.what());
  }
}

void SweepReader::check_turn(const SweepRow& row) const {
  const JsonFields point = header_.point_of_run(run());
  const std::uint64_t seed = header_.seed_of_run(run());
  // Tools that rewrite JSON may sort the keys.
  if (row.seed == seed &&
      std::is_permutation(point.begin(), point.end(), row.point.begin(), row.point.end())) {
    return;
  }
  lines_.fail(fmt::format("a run is missing or out of order: expected {} with seed {} here",
                          point.empty() ? "the one" : point_text(point), seed));
}

}  // namespace rcusim::study

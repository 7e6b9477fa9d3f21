#include "sim/study/sweep_writer.hpp"

#include <algorithm>
#include <filesystem>

#include "sim/io/output.hpp"
#include "sim/study/sweep_csv.hpp"

namespace rcusim::study {

SweepOutput::SweepOutput(std::string path, std::vector<std::string> inputs)
    : path_(std::move(path)), inputs_(std::move(inputs)) {
  // The trial is dropped at once, so that a kill leaves no temporary file. A pipe's reader would
  // take it for the end.
  std::error_code unknown;
  if (!std::filesystem::is_fifo(path_, unknown)) const io::OutputFile trial(path_, inputs_);
}

bool SweepOutput::is_csv() const {
  std::string name = path_;
  std::transform(name.begin(), name.end(), name.begin(),
                 [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  return name.ends_with(".csv") || name.ends_with(".csv.zst");
}

SweepTable SweepOutput::write(const SweepHeader& header, const RowStore& rows,
                              const std::vector<Metric>& metrics) const {
  io::OutputFile file(path_, inputs_);
  const std::optional<CsvLayout> csv = is_csv() ? std::optional(CsvLayout(header)) : std::nullopt;
  file.write(csv ? csv->heading() : header_json(header) + '\n');
  SweepTable table{.header = header, .metrics = metrics};
  const std::int64_t count = header.shard.share_of(header.runs());
  for (std::int64_t nth = 0; nth < count; ++nth) {
    const std::string line = rows.get(header.shard.job(nth));
    const SweepRow row = parse_sweep_row(line);
    file.write(csv ? csv->line(row) : line + '\n');
    table.add(row);
  }
  file.commit();
  return table;
}

}  // namespace rcusim::study

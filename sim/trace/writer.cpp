#include "sim/trace/writer.hpp"

namespace rcusim::trace {

Writer::Writer(io::OutputFile file, const Header& header)
    : file_(std::move(file)), filter_(header.filter) {
  file_.write(format_header(header));
}

void Writer::on_event(const Record& record) {
  constexpr std::size_t flush_at = std::size_t{128} << 10;
  if (!filter_.passes(record)) return;
  lines_.append(record);
  if (lines_.text().size() < flush_at) return;
  file_.write(lines_.text());
  lines_.clear();
}

void Writer::finish(std::string_view summary_json) {
  file_.write(lines_.text());
  file_.write(format_end(summary_json));
  file_.commit();
}

}  // namespace rcusim::trace

#include "sim/trace/reader.hpp"

namespace rcusim::trace {

Reader::Reader(const std::string& path) : lines_(path) {
  if (!next_line()) fail("not an rcusim trace: the file is empty");
  read_header();
}

Reader::Reader(io::LineReader lines, const std::string& first_line)
    : lines_(std::move(lines)), line_(first_line) {
  read_header();
  line_ = {};
}

void Reader::read_header() {
  try {
    header_ = parse_header(line_);
  } catch (const InputError& error) {
    const bool cut =
        lines_.unterminated() && line_.starts_with("{\"format\"") && line_.back() != '}';
    fail(cut ? "cut short in the middle of the header" : error.what());
  }
}

const Record* Reader::next() {
  while (next_members() != nullptr) {
    if (kind_) return &record_;
  }
  return nullptr;
}

const JsonMembers* Reader::next_members() {
  if (ended_) return nullptr;
  if (!next_line()) fail(R"(cut short: the trace stops here, without its last line {"ev":"end"})");
  line_number_ = lines_.line_number();
  try {
    members_.parse_object(line_);
    const std::string_view kind = members_.at("ev").string(scratch_);
    if (kind == "end") {
      read_end();
      return nullptr;
    }
    kind_ = kind_named(kind);
    if (kind_ && !decoder_.decode(members_, *kind_, record_)) kind_.reset();
  } catch (const Malformed& error) {
    fail_malformed(error);
  }
  return &members_;
}

bool Reader::next_line() {
  while (const auto line = lines_.next()) {
    line_ = *line;
    // A last byte of 0x1a is how DOS tools mark the end of a text.
    if (line_.find_first_not_of(" \t\x1a") != std::string_view::npos) return true;
  }
  line_ = {};
  return false;
}

void Reader::read_end() {
  const JsonView summary = members_.at("summary");
  if (!summary.is_object()) throw Malformed("\"summary\" is not an object");
  summary_ = summary.text;
  ended_ = true;
  if (next_line()) fail("damaged: more text follows the trace's last line");
}

void Reader::fail_malformed(const Malformed& error) const {
  fail((lines_.unterminated() ? "cut short in the middle of a line: " : "damaged: ") +
       std::string(error.what()));
}

}  // namespace rcusim::trace

// Streams the events of a trace of either origin.
#pragma once

#include <string>

#include "sim/io/input.hpp"
#include "sim/trace/decode.hpp"
#include "sim/trace/header.hpp"

namespace rcusim::trace {

///   trace::Reader reader(path);
///   const auto geometry = reader.header().shape.geometry();
///   while (const Record* record = reader.next()) ...
///   use(reader.summary());
///
/// Key order, white space, blank lines, and kinds and fields that we do not know make no
/// difference. A trace that is cut short, damaged or of a newer version is an InputError that says
/// so, with its line. Tags and task names stay valid for as long as the reader lives, and a task's
/// pid is a small number that stands for its name.
class Reader {
 public:
  explicit Reader(const std::string& path);
  /// For a caller that has taken the first line to see what kind of file this is.
  Reader(io::LineReader lines, const std::string& first_line);

  const Header& header() const { return header_; }

  /// The next event, valid until the next call. Null once the trace's last line has been read.
  const Record* next();

  /// The summary as JSON text, once next() has returned null.
  const std::string& summary() const { return summary_; }

  // These describe the line that next() last read.
  std::int64_t line_number() const { return line_number_; }
  std::string_view line() const { return line_; }
  /// The first field of its kind that the line lacked, and that is therefore zero; or empty.
  std::string_view missing_field() const { return decoder_.missing_field(); }
  /// Throws an InputError that reads "name:line: problem".
  [[noreturn]] void fail(std::string_view problem) const { lines_.fail(problem); }

  /// The file's name as messages give it.
  const std::string& name() const { return lines_.name(); }

  /// Like next(), but for comparing traces: any event line, even of a kind that we do not know.
  const JsonMembers* next_members();

 private:
  bool next_line();
  void read_header();
  void read_end();
  [[noreturn]] void fail_malformed(const Malformed& error) const;

  io::LineReader lines_;
  Header header_;
  std::string_view line_;
  std::int64_t line_number_ = 0;
  JsonMembers members_;
  std::optional<std::size_t> kind_;
  Decoder decoder_;
  Record record_;
  std::string scratch_;
  std::string summary_;
  bool ended_ = false;
};

}  // namespace rcusim::trace

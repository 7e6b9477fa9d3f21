// Streams events into a trace file.
#pragma once

#include "core/events/observer.hpp"
#include "sim/io/output.hpp"
#include "sim/trace/format.hpp"
#include "sim/trace/header.hpp"

namespace rcusim::trace {

///   trace::Writer writer(io::OutputFile(path, inputs), trace::run_header(scenario_json, filter));
///   const Summary summary = simulate(scenario, {.observers = {&writer}});
///   writer.finish(summary_json);
///
/// Without finish() no file appears.
class Writer final : public Observer {
 public:
  Writer(io::OutputFile file, const Header& header);

  KindSet kinds() const override { return filter_.kinds; }
  void on_event(const Record& record) override;

  /// Writes the last line and commits the file.
  void finish(std::string_view summary_json);

 private:
  io::OutputFile file_;
  Filter filter_;
  LineBuffer lines_;
};

}  // namespace rcusim::trace

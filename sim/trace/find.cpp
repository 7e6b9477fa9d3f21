#include "sim/trace/find.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "sim/io/input.hpp"
#include "sim/trace/header.hpp"
#include "sim/trace/json_view.hpp"

namespace rcusim::trace {
namespace {

/// A file that cannot be read may be a damaged trace, and must not be skipped.
bool is_something_else(const std::string& path) try {
  io::LineReader lines(path);
  const JsonMembers header(JsonView{lines.next().value_or("")});
  const JsonView* origin = header.find("origin");
  return header.at("format").string() != format_name ||
         (origin != nullptr && origin->string() == "kernel");
} catch (const std::runtime_error&) {
  return false;
}

std::vector<std::string> files_named_like_traces(const std::string& folder) try {
  std::vector<std::string> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    const auto extension = entry.path().extension();
    if ((extension == ".jsonl" || extension == ".zst" ||
         entry.path().string().ends_with(".jsonl.gz")) &&
        !entry.is_directory()) {
      files.push_back(entry.path());
    }
  }
  std::sort(files.begin(), files.end());
  return files;
} catch (const std::filesystem::filesystem_error& error) {
  throw IoError(io::input_name(folder) + ": cannot search it: " + error.code().message());
}

}  // namespace

FoundTraces find_traces(const std::vector<std::string>& paths) {
  FoundTraces found;
  for (const std::string& path : paths) {
    if (std::error_code unknown; path == "-" || !std::filesystem::is_directory(path, unknown)) {
      found.traces.push_back(path);
      continue;
    }
    const std::size_t before = found.traces.size();
    const std::size_t others_before = found.others.size();
    for (const std::string& file : files_named_like_traces(path)) {
      (is_something_else(file) ? found.others : found.traces).push_back(file);
    }
    if (found.traces.size() > before) continue;
    const std::size_t others = found.others.size() - others_before;
    throw InputError(fmt::format(
        "nothing was checked: {}: no traces found {}; record one with `rcusim run SCENARIO --trace "
        "FILE`",
        io::input_name(path),
        others == 0
            ? "(*.jsonl or *.zst)"
            : fmt::format(
                  "that can be run again, only {} of a kernel (for `rcusim audit`) or a sweep",
                  others == 1 ? "1 file" : fmt::format("{} files", others))));
  }
  return found;
}

}  // namespace rcusim::trace

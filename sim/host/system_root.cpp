#include "sim/host/system_root.hpp"

#include <algorithm>
#include <deque>

#include "sim/io/input.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim::host {

namespace fs = std::filesystem;

SystemRoot::SystemRoot(const std::string& folder) : root_(folder) {
  std::error_code error;
  if (!fs::is_directory(root_, error)) {
    throw InputError(io::input_name(folder) + (fs::exists(root_, error)
                                                   ? ": not a folder; unpack an archive first"
                                                   : ": no such folder"));
  }
  if (fs::equivalent(root_, "/", error)) root_ = "/";
  const auto holds_system = [&] {
    return !list("proc").empty() || !list("sys").empty() || !list("boot").empty();
  };
  if (holds_system()) return;
  std::vector<std::string> inner = list("");
  std::erase_if(inner,
                [&](const std::string& name) { return !fs::is_directory(resolve(name), error); });
  if (inner.size() == 1) root_ = resolve(inner.front());
  if (!holds_system()) {
    throw InputError(io::input_name(folder) +
                     ": found no proc, sys or boot here; give the top of the copy");
  }
}

fs::path SystemRoot::resolve(const std::string& path) const {
  if (is_live()) return root_ / path;
  constexpr int most_links = 40;
  const fs::path wanted(path);
  std::deque<fs::path> ahead(wanted.begin(), wanted.end());
  fs::path inside;
  for (int links = 0; !ahead.empty();) {
    const fs::path name = std::move(ahead.front());
    ahead.pop_front();
    if (name.empty() || name == ".") continue;
    if (name == "/" || name == "..") {
      inside = name == "/" ? fs::path() : inside.parent_path();
      continue;
    }
    std::error_code not_a_link;
    const fs::path target = fs::read_symlink(root_ / inside / name, not_a_link);
    if (not_a_link) {
      inside /= name;
    } else if (++links > most_links) {
      return {};
    } else {
      const std::vector<fs::path> names(target.begin(), target.end());
      ahead.insert(ahead.begin(), names.begin(), names.end());
    }
  }
  return root_ / inside;
}

std::optional<std::string> SystemRoot::locate(const std::string& path) {
  const fs::path found = resolve(path);
  std::error_code error;
  if (!fs::is_regular_file(found, error)) return std::nullopt;
  return files_.emplace_back(found.string());
}

std::optional<std::string> SystemRoot::read(const std::string& path) {
  const std::optional<std::string> file = locate(path);
  if (!file) return std::nullopt;
  // Files in /sys refuse to be read for many reasons, and each only means that a fact is unknown.
  try {
    return std::string(reading::without_blanks(io::read_text(*file, limits::file_bytes)));
  } catch (const InputError&) {
    return std::nullopt;
  } catch (const IoError&) {
    return std::nullopt;
  }
}

std::vector<std::string> SystemRoot::list(const std::string& path) const {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator each(resolve(path), error), end; !error && each != end;
       each.increment(error)) {
    names.push_back(each->path().filename().string());
  }
  std::sort(names.begin(), names.end());
  return names;
}

std::string SystemRoot::name_of(const std::string& path) const {
  return io::input_name(is_live() ? '/' + path : path);
}

}  // namespace rcusim::host

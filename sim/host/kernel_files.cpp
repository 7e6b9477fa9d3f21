#include "sim/host/kernel_files.hpp"

#include <fmt/core.h>

#include "sim/io/input.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim::host {
namespace {

void find_release(SystemRoot& root, KernelFiles& files) {
  files.release = root.read("proc/sys/kernel/osrelease").value_or("");
  files.build_line = root.read("proc/sys/kernel/version").value_or("");
  // "Linux version RELEASE ..." and "Linux HOST RELEASE ...". The last two are a sosreport's.
  for (const char* path : {"proc/version", "sos_commands/kernel/uname_-a", "uname"}) {
    const std::string line = root.read(path).value_or("");
    std::string_view rest = line;
    if (!reading::take_prefix(rest, "Linux ")) continue;
    reading::take_until(rest, " ");
    if (files.release.empty()) files.release = reading::take_until(rest, " ");
    if (files.build_line.empty()) files.build_line = line;
  }
  constexpr std::string_view image = "/vmlinuz-";
  if (const std::size_t at = files.boot_line.find(image);
      files.release.empty() && at != std::string::npos) {
    std::string_view rest = std::string_view(files.boot_line).substr(at + image.size());
    files.release = reading::take_until(rest, " ");
  }
}

/// Never another kernel's: /boot usually has several.
std::vector<std::string> config_candidates(const SystemRoot& root, const std::string& release) {
  std::vector<std::string> paths{"proc/config.gz", "proc/config"};
  if (release.empty()) {
    std::vector<std::string> names = root.list("boot");
    std::erase_if(names, [](const std::string& name) { return !name.starts_with("config"); });
    if (names.size() == 1) paths.push_back("boot/" + names.front());
    return paths;
  }
  paths.insert(paths.end(), {"boot/config-" + release, "boot/config-" + release + ".gz"});
  for (const char* modules : {"lib/modules/", "usr/lib/modules/"}) {
    paths.insert(paths.end(),
                 {modules + release + "/config", modules + release + "/build/.config"});
  }
  paths.insert(paths.end(), {"usr/src/linux-headers-" + release + "/.config",
                             "usr/src/kernels/" + release + "/.config"});
  return paths;
}

void find_config(Survey& survey, KernelFiles& files) {
  for (const std::string& path : config_candidates(survey.root, files.release)) {
    const std::optional<std::string> file = survey.root.locate(path);
    if (!file) continue;
    try {
      files.config = reading::ConfigFile::read(io::read_text(*file, limits::file_bytes),
                                               io::input_name(*file));
    } catch (const InputError& error) {
      survey.warnings.emplace_back(error.what());
      continue;
    }
    files.config_path = file;
    survey.found.push_back({"Config", survey.root.name_of(path)});
    return;
  }
  survey.missing.push_back(fmt::format(
      "the kernel's config ({} or {}); pass it to later commands with --kconfig",
      survey.root.name_of("proc/config.gz"),
      survey.root.name_of("boot/config-" + (files.release.empty() ? "RELEASE" : files.release))));
}

}  // namespace

KernelFiles find_kernel_files(Survey& survey) {
  KernelFiles files;
  const std::string boot_line_name = survey.root.name_of("proc/cmdline");
  if (const std::optional<std::string> line = survey.root.read("proc/cmdline")) {
    files.boot_line = *line;
    files.boot_line_path = survey.root.locate("proc/cmdline");
    survey.found.push_back({"Boot line", boot_line_name});
  } else {
    survey.missing.push_back(
        fmt::format("the boot line ({}); an empty one is assumed", boot_line_name));
  }
  find_release(survey.root, files);
  find_config(survey, files);
  return files;
}

}  // namespace rcusim::host

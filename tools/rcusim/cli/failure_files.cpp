#include "tools/rcusim/cli/failure_files.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>

#include "sim/io/errors.hpp"
#include "sim/io/output.hpp"
#include "sim/io/text.hpp"

namespace rcusim::cli {
namespace {

bool holds_something_else(const std::string& path, const std::string& content) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return false;
  if (std::filesystem::file_size(path, error) != content.size()) return true;
  std::ifstream file(path, std::ios::binary);
  return std::string(std::istreambuf_iterator<char>(file), {}) != content;
}

}  // namespace

void make_failure_folder(const Arguments& arguments) {
  const std::filesystem::path folder = arguments.text("out").value_or("");
  std::error_code error;
  if (!folder.empty()) std::filesystem::create_directories(folder, error);
  if (error) {
    throw IoError(fmt::format("cannot use {} as a folder: {}", io::printable(folder.string()),
                              error.message()));
  }
}

std::string failure_path(const Arguments& arguments, const std::string& name) {
  const std::filesystem::path folder = arguments.text("out").value_or("");
  const std::string path = (folder / (name + ".json")).string();
  return path.front() == '-' ? "./" + path : path;
}

std::string save_failure(const std::string& wanted, const std::string& content,
                         const std::vector<std::string>& inputs) {
  const std::string stem = std::filesystem::path(wanted).replace_extension().string();
  std::string path = wanted;
  for (int number = 2; holds_something_else(path, content); ++number) {
    path = fmt::format("{}-{}.json", stem, number);
  }
  io::write_file(path, content, inputs);
  return path;
}

}  // namespace rcusim::cli

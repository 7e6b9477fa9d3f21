#include "sim/io/rereadable.hpp"

#include <cstdlib>
#include <filesystem>

#include "sim/io/input.hpp"
#include "sim/io/output.hpp"

namespace rcusim::io {

Rereadable::Rereadable(const std::string& path) : original_(path) {
  std::error_code unknown;
  // tracefs files pass for regular and empty, and change between one reading and the next.
  if (path != "-" && std::filesystem::is_regular_file(path, unknown) &&
      std::filesystem::file_size(path, unknown) != 0) {
    return;
  }
  LineReader lines(path);
  const char* folder = std::getenv("TMPDIR");
  OutputFile file(copy_.emplace(folder != nullptr && *folder != '\0' ? folder : "/tmp").path());
  while (const auto line = lines.next()) {
    file.write(*line);
    file.write("\n");
  }
  file.commit();
}

}  // namespace rcusim::io

// Keeps finished runs on disk, in whatever order they come, until the sweep's file can be written.
#pragma once

#include <cstdio>
#include <memory>
#include <mutex>
#include <string>
#include <unordered_map>
#include <vector>

#include "sim/study/checksum.hpp"
#include "sim/study/sweep_header.hpp"

namespace rcusim::study {

/// Any thread may call it. Failures are IoErrors.
class RowStore {
 public:
  /// Nameless, and gone with this object.
  RowStore();
  /// A file beside `output` that outlives a kill, with what an earlier try at the same sweep left
  /// in it. Nameless if `output` is a stream. Throws InputError if another process is using it.
  RowStore(const std::string& output, const SweepHeader& header);
  RowStore(const RowStore&) = delete;
  RowStore& operator=(const RowStore&) = delete;
  ~RowStore();

  /// Empty if nameless.
  const std::string& path() const { return path_; }
  /// The stores of other unfinished sweeps with the same output.
  std::vector<std::string> neighbours() const;

  std::int64_t size() const;
  bool has(std::int64_t run) const;
  void put(std::int64_t run, std::string_view row);
  std::string get(std::int64_t run) const;
  /// Once the rows are safe elsewhere.
  void discard();

 private:
  struct Extent {
    std::int64_t offset = 0;
    std::size_t length = 0;
  };
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void open_nameless();
  void recover();
  std::string record(std::int64_t run, std::string_view row) const;
  void remember(std::int64_t run, std::size_t record_length, std::size_t row_length);
  [[noreturn]] void fail(int error) const;

  std::string path_;
  Checksum of_header_;
  std::unique_ptr<std::FILE, Closer> file_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::unordered_map<std::int64_t, Extent> extents_;
  std::int64_t end_ = 0;
  int write_error_ = 0;
};

}  // namespace rcusim::study

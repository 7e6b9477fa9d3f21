#include "sim/io/output.hpp"

#include <zstd.h>

#include "sim/io/destination.hpp"

namespace rcusim::io {

class OutputFile::Stream {
 public:
  Stream(const std::string& path, const std::vector<std::string>& inputs)
      : destination_(path, inputs) {
    if (!path.ends_with(".zst")) return;
    compressor_.reset(ZSTD_createCStream());
    if (!compressor_) throw std::bad_alloc();
    ZSTD_CCtx_setParameter(compressor_.get(), ZSTD_c_checksumFlag, 1);
    compressed_.resize(ZSTD_CStreamOutSize());
  }

  void write(std::string_view bytes) {
    if (pending_.size() + bytes.size() < flush_at) {
      pending_ += bytes;
      return;
    }
    send(pending_, ZSTD_e_continue);
    pending_.clear();
    send(bytes, ZSTD_e_continue);
  }

  void commit() {
    send(pending_, ZSTD_e_end);
    destination_.commit();
  }

 private:
  static constexpr std::size_t flush_at = std::size_t{64} << 10;

  void send(std::string_view bytes, ZSTD_EndDirective directive) {
    if (!compressor_) return destination_.write(bytes);
    ZSTD_inBuffer in{bytes.data(), bytes.size(), 0};
    for (bool more = true; more;) {
      ZSTD_outBuffer out{compressed_.data(), compressed_.size(), 0};
      const std::size_t held = ZSTD_compressStream2(compressor_.get(), &out, &in, directive);
      if (ZSTD_isError(held)) throw IoError(std::string("zstd: ") + ZSTD_getErrorName(held));
      destination_.write({compressed_.data(), out.pos});
      more = directive == ZSTD_e_end ? held != 0 : in.pos < in.size;
    }
  }

  Destination destination_;
  std::string pending_;
  std::unique_ptr<ZSTD_CStream, decltype(&ZSTD_freeCStream)> compressor_{nullptr, ZSTD_freeCStream};
  std::vector<char> compressed_;
};

OutputFile::OutputFile(const std::string& path, const std::vector<std::string>& inputs)
    : stream_(std::make_unique<Stream>(path, inputs)) {}
OutputFile::OutputFile(OutputFile&&) noexcept = default;
OutputFile& OutputFile::operator=(OutputFile&&) noexcept = default;
OutputFile::~OutputFile() = default;

void OutputFile::write(std::string_view bytes) { stream_->write(bytes); }
void OutputFile::commit() { stream_->commit(); }

void write_file(const std::string& path, std::string_view content,
                const std::vector<std::string>& inputs) {
  OutputFile file(path, inputs);
  file.write(content);
  file.commit();
}

}  // namespace rcusim::io

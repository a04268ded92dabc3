// gzip, bzip2 and xz, under one set of limits.
#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <fbsplit_io/input.hpp>
#include <new>
#include <span>
#include <utility>

namespace fbsplit_io {
namespace {

/// What one call of a decoder did.
struct Progress {
  std::size_t read = 0;
  std::size_t written = 0;
  bool ended = false;
  const char* fault = nullptr;
};

/// The three decoders each expand one stream, and hold pointers into themselves.
struct Immovable {
  Immovable() = default;
  Immovable(const Immovable&) = delete;
  Immovable& operator=(const Immovable&) = delete;
};

class Gzip : Immovable {
 public:
  Gzip() {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() { inflateEnd(&stream_); }

  Progress step(std::span<char> in, std::span<char> out) {
    stream_.next_in = reinterpret_cast<const Bytef*>(in.data());
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = static_cast<uInt>(out.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    Progress progress{in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == Z_STREAM_END};
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
      progress.fault = stream_.msg != nullptr ? stream_.msg : zError(status);
    }
    return progress;
  }

 private:
  z_stream stream_{};
};

class Bzip2 : Immovable {
 public:
  Bzip2() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2() { BZ2_bzDecompressEnd(&stream_); }

  Progress step(std::span<char> in, std::span<char> out) {
    stream_.next_in = in.data();
    stream_.avail_in = static_cast<unsigned>(in.size());
    stream_.next_out = out.data();
    stream_.avail_out = static_cast<unsigned>(out.size());
    const int status = BZ2_bzDecompress(&stream_);
    if (status == BZ_MEM_ERROR) throw std::bad_alloc();
    Progress progress{in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == BZ_STREAM_END};
    if (status < 0) progress.fault = status == BZ_DATA_ERROR_MAGIC ? "incorrect header" : "damaged data";
    return progress;
  }

 private:
  bz_stream stream_{};
};

class Xz : Immovable {
 public:
  /// A header alone can ask for a dictionary of 4 GiB. That of `xz -9` is 64 MiB.
  static constexpr std::uint64_t most_memory = std::uint64_t{1} << 30U;

  Xz() {
    if (lzma_stream_decoder(&stream_, most_memory, 0) != LZMA_OK) throw std::bad_alloc();
  }
  ~Xz() { lzma_end(&stream_); }

  Progress step(std::span<char> in, std::span<char> out) {
    stream_.next_in = reinterpret_cast<const std::uint8_t*>(in.data());
    stream_.avail_in = in.size();
    stream_.next_out = reinterpret_cast<std::uint8_t*>(out.data());
    stream_.avail_out = out.size();
    const lzma_ret status = lzma_code(&stream_, LZMA_RUN);
    if (status == LZMA_MEM_ERROR) throw std::bad_alloc();
    Progress progress{in.size() - stream_.avail_in, out.size() - stream_.avail_out, status == LZMA_STREAM_END};
    if (status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR) progress.fault = "damaged data";
    if (status == LZMA_FORMAT_ERROR) progress.fault = "incorrect header";
    if (status == LZMA_MEMLIMIT_ERROR) progress.fault = "it asks for more than 1 GiB of memory";
    return progress;
  }

 private:
  lzma_stream stream_{};
};

/// Expands one stream after another, as `cat` and the parallel compressors join them. Zeros may pad each.
template <class Decoder>
std::string expand(std::span<char> bytes, std::string_view name, std::string_view file) {
  const std::size_t limit = std::clamp(200 * bytes.size(), std::size_t{64} << 20U, max_file_bytes);
  const auto refuse = [&](const std::string& cause) {
    throw InputError(file, "the " + std::string(name) + " stream " + cause);
  };
  std::string result;
  std::array<char, std::size_t{1} << 16U> buffer;
  while (!bytes.empty()) {
    Decoder decoder;
    for (Progress progress; !progress.ended;) {
      progress = decoder.step(bytes, buffer);
      if (progress.fault != nullptr) refuse(std::string("is corrupt: ") + progress.fault);
      if (!progress.ended && progress.read == 0 && progress.written == 0) refuse("is truncated");
      if (result.size() + progress.written > limit) {
        refuse("expands past the limit of " + std::to_string(limit >> 20U) + " MiB; decompress it first");
      }
      result.append(buffer.data(), progress.written);
      bytes = bytes.subspan(progress.read);
    }
    while (!bytes.empty() && bytes.front() == '\0') bytes = bytes.subspan(1);
  }
  return result;
}

struct Format {
  std::string_view magic;
  std::string_view name;
  std::string (*expand)(std::span<char>, std::string_view, std::string_view);  ///< Null if it is only recognised.
};

const Format* format_of(std::string_view bytes) {
  static constexpr std::array<Format, 6> formats{{{"\x1F\x8B", "gzip", expand<Gzip>},
                                                  {"BZh", "bzip2", expand<Bzip2>},
                                                  {"\3757zXZ", "xz", expand<Xz>},
                                                  {"\x28\xB5\x2F\xFD", "zstd", nullptr},
                                                  {"7z\xBC\xAF", "7-Zip", nullptr},
                                                  {"PK\3\4", "zip", nullptr}}};
  for (const Format& format : formats) {
    if (bytes.starts_with(format.magic)) return &format;
  }
  return nullptr;
}

}  // namespace

std::string decompress(std::string bytes, std::string_view file) {
  if (bytes.size() > max_file_bytes) throw InputError(file, "the file is larger than the limit of 2 GiB");
  const Format* const outer = format_of(bytes);
  if (outer != nullptr && outer->expand != nullptr) bytes = outer->expand(bytes, outer->name, file);
  const Format* const inner = format_of(bytes);
  if (inner == nullptr) return bytes;
  const auto holds = [&](std::string_view member) { return bytes.find(member) != std::string::npos; };
  if (inner->name == "zip" && (holds("xl/workbook") || holds("opendocument.spreadsheet"))) {
    throw InputError(file, "the file is a spreadsheet workbook; save the sheet as CSV");
  }
  throw InputError(file, "the file is compressed with " + std::string(inner->name) +
                             (inner == outer && inner->expand != nullptr ? " twice" : "") + "; decompress it first");
}

}  // namespace fbsplit_io

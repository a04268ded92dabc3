#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>
#include <fbsplit_io/output.hpp>
#include <filesystem>
#include <memory>
#include <optional>

#include "text.hpp"

namespace fbsplit_io {
namespace {

namespace fs = std::filesystem;
using Status = struct stat;

[[noreturn]] void fail(const std::string& path, int error = errno) {
  throw OutputError(path, std::string("cannot write: ") + std::strerror(error));
}

bool same_node(const Status& a, const Status& b) { return a.st_dev == b.st_dev && a.st_ino == b.st_ino; }

/// Where a path leads.
struct Target {
  std::FILE* standard = nullptr;  ///< Standard output or error, if the path is one of them.
  bool direct = false;            ///< A device, a pipe or an open descriptor, which a rename must not replace.
  fs::path file;                  ///< Otherwise the path after all links.
  std::optional<Status> existing;
};

Target resolve(const std::string& path) {
  Target target;
  if (path == "-") {
    target.standard = stdout;
    return target;
  }
  if (Status status{}; stat(path.c_str(), &status) == 0) {
    if (S_ISDIR(status.st_mode)) fail(path, EISDIR);
    for (std::FILE* stream : {stderr, stdout}) {
      if (Status open{}; fstat(fileno(stream), &open) == 0 && same_node(open, status)) target.standard = stream;
    }
    if (target.standard == nullptr && access(path.c_str(), W_OK) != 0) fail(path);
    target.direct = !S_ISREG(status.st_mode) || path.starts_with("/dev/fd/") || path.starts_with("/proc/");
    target.existing = status;
  } else if (errno != ENOENT || path.empty() || path.ends_with('/')) {
    fail(path);
  }
  // stat has ruled out a cycle. The last link may lead to a file that does not exist yet.
  target.file = path;
  for (std::error_code error; !target.direct && fs::is_symlink(target.file, error);) {
    const fs::path link = fs::read_symlink(target.file, error);
    if (error) fail(path, error.value());
    target.file = target.file.parent_path() / link;
  }
  return target;
}

void write_all(std::FILE* stream, std::string_view bytes, const std::string& path) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), stream) != bytes.size()) fail(path);
  if (std::fflush(stream) != 0) fail(path);
}

/// A new file beside the target, removed unless it replaces the target.
class Temporary {
 public:
  Temporary(const Target& target, const std::string& path) {
    for (int attempt = 0; stream_ == nullptr; ++attempt) {
      name_ = target.file.parent_path() / (".fbsplit-" + std::to_string(getpid()) + '-' + std::to_string(attempt));
      stream_ = std::fopen(name_.c_str(), "wbx");
      if (stream_ == nullptr && errno != EEXIST) fail(path);
    }
  }
  Temporary(const Temporary&) = delete;
  Temporary& operator=(const Temporary&) = delete;
  ~Temporary() {
    std::fclose(stream_);
    if (!name_.empty()) unlink(name_.c_str());
  }

  void replace(const Target& target, std::string_view bytes, const std::string& path) {
    const int descriptor = fileno(stream_);
    if (const auto& old = target.existing) {
      // Only root may give a file away, and some file systems have no modes: neither is a reason to lose the result.
      [[maybe_unused]] const bool owned = fchown(descriptor, old->st_uid, old->st_gid) == 0 ||
                                          fchown(descriptor, static_cast<uid_t>(-1), old->st_gid) == 0;
      fchmod(descriptor, old->st_mode & 0777U);
    }
    write_all(stream_, bytes, path);
    if (fsync(descriptor) != 0 && errno != EINVAL) fail(path);
    if (std::rename(name_.c_str(), target.file.c_str()) != 0) fail(path);
    name_.clear();
  }

 private:
  fs::path name_;
  std::FILE* stream_ = nullptr;
};

}  // namespace

OutputError::OutputError(std::string_view file, std::string_view cause)
    : std::runtime_error(detail::escape_bytes(file, true) + ": " + std::string(cause)) {}

void write_file(const std::string& path, std::string_view bytes) {
  const Target target = resolve(path);
  if (target.standard != nullptr) return write_all(target.standard, bytes, path);
  if (!target.direct) return Temporary(target, path).replace(target, bytes, path);
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(path.c_str(), "ab"), std::fclose);
  if (!stream) fail(path);
  write_all(stream.get(), bytes, path);
}

void check_writable(const std::string& path) {
  const Target target = resolve(path);
  if (target.standard == nullptr && !target.direct) const Temporary trial(target, path);
}

bool same_file(const std::string& first, const std::string& second) {
  if (first == "-" || second == "-") return false;
  if (Status a{}, b{}; stat(first.c_str(), &a) == 0 && stat(second.c_str(), &b) == 0) {
    return S_ISREG(a.st_mode) && same_node(a, b);
  }
  std::error_code ignored;
  const auto location = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  };
  return !location(first).empty() && location(first) == location(second);
}

std::string valid_utf8(std::string_view text) { return detail::escape_bytes(text, false); }

std::string csv_text(std::string_view text) {
  // A leading apostrophe gets one too, so that dropping one always restores the text.
  const bool guarded = text.find_first_of("\t\r\n'") == 0 || detail::trim(text).find_first_of("=+-@") == 0;
  std::string field = guarded ? "\"'" : "\"";
  for (const char c : valid_utf8(text)) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

std::string csv_number(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

}  // namespace fbsplit_io

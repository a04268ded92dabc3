// Text on its way in (decoding, LIBSVM) and out (files, CSV).
#include <bzlib.h>
#include <fcntl.h>
#include <lzma.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <zlib.h>

#include <csignal>
#include <fbsplit_io/libsvm.hpp>
#include <fbsplit_io/output.hpp>

#include "helpers.hpp"
#include "support/data.hpp"

namespace text_test {

using namespace fbsplit_io;
using namespace std::string_literals;
namespace fs = std::filesystem;

namespace {

std::string gzip(const std::string& text) {
  z_stream stream{};
  REQUIRE(deflateInit2(&stream, 6, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) == Z_OK);
  std::string bytes(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<const Bytef*>(text.data());
  stream.avail_in = static_cast<uInt>(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_out = static_cast<uInt>(bytes.size());
  CHECK(deflate(&stream, Z_FINISH) == Z_STREAM_END);
  deflateEnd(&stream);
  return bytes.substr(0, stream.total_out);
}

std::string bzip2(const std::string& text) {
  std::string source = text;
  std::string bytes(text.size() + 1000, '\0');
  auto size = static_cast<unsigned>(bytes.size());
  CHECK(BZ2_bzBuffToBuffCompress(bytes.data(), &size, source.data(), static_cast<unsigned>(text.size()), 1, 0, 0) ==
        BZ_OK);
  return bytes.substr(0, size);
}

std::string xz(const std::string& text) {
  std::string bytes(lzma_stream_buffer_bound(text.size()), '\0');
  std::size_t size = 0;
  CHECK(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC64, nullptr, reinterpret_cast<const std::uint8_t*>(text.data()),
                                text.size(), reinterpret_cast<std::uint8_t*>(bytes.data()), &size,
                                bytes.size()) == LZMA_OK);
  return bytes.substr(0, size);
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit / 256 : unit % 256);
    bytes += static_cast<char>(big_endian ? unit % 256 : unit / 256);
  }
  return bytes;
}

std::string decode(const std::string& bytes) { return decode_text(decompress(bytes, "f"), "f"); }
Dataset regression(const std::string& text) { return parse_libsvm(text, "f", Labels::numeric); }
Dataset classes(const std::string& text) { return parse_libsvm(text, "f", Labels::two_classes); }

}  // namespace

TEST_CASE("Input: every way to save a text reads alike") {
  const std::string text = "caf\u00E9 \u20AC\n\U0001F600 one";
  const std::u16string wide = u"caf\u00E9 \u20AC\r\n\U0001F600 one";
  for (const std::string& bytes :
       {text, "\uFEFF" + text, text + '\x1A', "caf\u00E9 \u20AC\r\U0001F600 one"s,
        "caf\u00E9 \u20AC\r\n\uFEFF\U0001F600 one"s, utf16(u"\uFEFF" + wide, false), utf16(u"\uFEFF" + wide, true),

        gzip(utf16(u"\uFEFF" + wide, false))}) {
    CHECK(decode(bytes) == text);
  }
  CHECK(decode(utf16(u"NAME caf\u00E9\r\n", false)) == "NAME caf\u00E9\n");
  CHECK(decode(utf16(u"NAME caf\u00E9\r\n", true)) == "NAME caf\u00E9\n");
  CHECK(decode("caf\xE9") == "caf\xE9");
}

TEST_CASE("Input: gzip, bzip2 and xz are expanded under the same rules") {
  std::string text;  // longer than the buffer of one call
  for (int i = 0; i < 20000; ++i) text += std::to_string(i) + '\n';
  for (const auto& [name, pack] : {std::pair{"gzip"s, &gzip}, {"bzip2", &bzip2}, {"xz", &xz}}) {
    const std::string stream = "f: the " + name + " stream ";
    const std::string packed = pack("some text\n");
    CHECK(decode(pack(text)) == text);
    CHECK(decode(packed + pack("") + "\0\0\0\0"s + pack("more") + "\0\0\0\0"s) == "some text\nmore");

    std::string flipped = packed;
    flipped[flipped.size() - 5] ^= 1;
    const std::string mebibyte = pack(std::string(std::size_t{1} << 20U, ' '));
    std::string bomb;
    for (int i = 0; i < 65; ++i) bomb += mebibyte;
    check_refusals(decode, {{flipped, stream + "is corrupt"},
                            {packed + "and then some junk", stream + "is corrupt"},
                            {bomb, stream + "expands past the limit of 64 MiB"},
                            {pack(packed), "f: the file is compressed with " + name + " twice"}});
    for (std::size_t size = 5; size < packed.size(); ++size) {
      CHECK(error_of([&] { return decode(packed.substr(0, size)); }) == stream + "is truncated");
      CHECK(error_of([&] { return decode(packed + packed.substr(0, size)); }) == stream + "is truncated");
    }
  }
}

TEST_CASE("Input: damaged and foreign files are refused") {
  check_refusals(decode, {
                             {"\x28\xB5\x2F\xFD", "f: the file is compressed with zstd"},
                             {"PK\3\4 xl/workbook.xml", "f: the file is a spreadsheet workbook"},
                             {"one line\r\nand \0 another"s, "f:2: a zero byte"},
                             {"\xFF\xFE\0\0"s, "f: the file is UTF-32"},
                             {utf16(u"\uFEFFa\nb", true) + 'c', "f:2: the UTF-16 text ends inside"},
                             {"\xFE\xFF\xD8\0\0a"s, "f:1: unpaired surrogate"},
                         });
}

TEST_CASE("Input: files") {
  const Folder folder;
  write_file(folder / "a", gzip("1 2:3\r\n"));
  CHECK(read_text(folder / "a") == "1 2:3\n");
  fs::resize_file(folder / "a", max_file_bytes + 1);
  check_refusals(read_text, {{folder / "a", folder / "a: the file is larger than the limit"},
                             {folder / "b", folder / "b: cannot open"},
                             {folder / ".", folder / ".: cannot read"}});
}

TEST_CASE("LIBSVM: columns are the features in use, with the file's indices") {
  const auto data = regression("# note\n1.5 qid:3 2147483647:4 0:-1 # note\n\n-2\t5000:2e0 7:0 0:+3\n0");
  CHECK(data.labels == Vector{1.5, -2, 0});
  CHECK(data.feature_indices == std::vector{0, 5000, 2147483647});
  CHECK(dense(data.features) == Rows{{-1, 0, 4}, {3, 2, 0}, {0, 0, 0}});
  CHECK(data.features.nonzeros() == 4);
}

TEST_CASE("LIBSVM: the greater of any two labels is +1") {
  CHECK(classes("+1 1:1\n-1\n1.0").labels == Vector{1, -1, 1});
  CHECK(classes("0 1:1\n1").labels == Vector{-1, 1});
  CHECK(classes("10 1:1\n9").labels == Vector{1, -1});
  const auto words = classes("spam 1:1\nham\nspam");
  CHECK(words.labels == Vector{1, -1, 1});
  CHECK(words.class_names == std::array{"ham"s, "spam"s});
}

TEST_CASE("LIBSVM: a fault gets its line and cause") {
  check_refusals(regression, {
                                 {"# note\n", "f: the file has no samples"},
                                 {"1\n2 1:0", "f: no sample has a nonzero feature"},
                                 {"1 1:1\n2:1 3:1", "f:2: the line starts with '2:1', not a label"},
                                 {"1,2 1:1", "f:1: '1,2' is not one label"},
                                 {"yes 1:1", "f:1: the label 'yes' is not a finite number"},
                                 {"1 0.5 0.25", "f:1: expected INDEX:VALUE, found '0.5'"},
                                 {"1 1:", "f:1: the value '' is not a finite number"},
                                 {"1 1:nan", "f:1: the value 'nan' is not a finite number"},
                                 {"1 1:1e999", "f:1: the value '1e999' is not a finite number"},
                                 {"1 -1:1", "f:1: the feature index in '-1:1' is not a whole number"},
                                 {"1 2147483648:1", "f:1: the feature index '2147483648' is above the limit"},
                                 {"1 99999999999999999999999:1",
                                  "f:1: the feature index '99999999999999999999999' is above the limit"},
                                 {"1 1:1\n1 3:1 1:1 3:0", "f:2: feature 3 is given twice"},
                             });
  check_refusals(classes, {{"1 1:1\n2\n3", "f:3: a third class '3' after '1' and '2'"},
                           {"1 1:1\n+1", "f: every sample has the label '1'"},
                           {"1 1:1\nnan", "f:2: the label 'nan' is not a finite number"}});
}

TEST_CASE("LIBSVM: the samples") {
  const auto fitted = read_libsvm(sample("regression.libsvm"), Labels::numeric).features;
  const auto classified = read_libsvm(sample("classification.libsvm"), Labels::two_classes).features;
  CHECK(std::vector{fitted.rows, fitted.columns, classified.rows, classified.columns} == std::vector{80, 20, 120, 20});
}

TEST_CASE("LIBSVM: public sets have their published sizes", "[data]") {
  const auto size = [](const char* name, Labels labels) {
    const auto data = read_libsvm(fbsplit::test::data_dir() / "libsvm" / name, labels);
    return std::vector{data.features.rows, data.feature_indices.back()};
  };
  CHECK(size("a9a", Labels::two_classes) == std::vector{32561, 123});
  CHECK(size("colon-cancer", Labels::two_classes) == std::vector{62, 2000});
  CHECK(size("housing_scale", Labels::numeric) == std::vector{506, 13});
}

TEST_CASE("Output: a file is replaced through its link, with its permissions") {
  const Folder folder;
  fs::create_symlink("file", folder / "link");
  check_writable(folder / "link");
  CHECK(folder.size() == 1);
  write_file(folder / "link", "old");
  const auto mode = fs::perms::owner_read | fs::perms::owner_write | fs::perms::others_read;
  fs::permissions(folder / "file", mode);
  write_file(folder / "link", "new");
  CHECK(read_bytes(folder / "file") == "new");
  CHECK(fs::is_symlink(folder / "link"));
  CHECK(fs::status(folder / "file").permissions() == mode);
  CHECK(folder.size() == 2);
  CHECK(same_file(folder / "file", folder / "link"));
  CHECK(same_file(folder / "later", folder / "./later"));
  CHECK_FALSE(same_file(folder / "file", folder / "later"));
}

TEST_CASE("Output: a failed write leaves the old file and nothing else") {
  const Folder folder;
  write_file(folder / "file", "old");
  rlimit usual{};
  REQUIRE(getrlimit(RLIMIT_FSIZE, &usual) == 0);
  const rlimit small{100, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const std::string message = error_of<OutputError>([&] { write_file(folder / "file", std::string(200, 'x')); });
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  CHECK_THAT(message, StartsWith(folder / "file: cannot write"));
  CHECK(read_bytes(folder / "file") == "old");
  CHECK(folder.size() == 1);

  fs::create_symlink("loop", folder / "loop");
  for (const std::string& path :
       {folder / "missing/file", folder / "file/x", folder / "new/", folder / ".", folder / "loop", ""s}) {
    CHECK_THROWS_AS(check_writable(path), OutputError);
  }
}

TEST_CASE("Output: pipes and standard output are written, not replaced") {
  const Folder folder;
  REQUIRE(mkfifo((folder / "pipe").c_str(), 0600) == 0);
  const int pipe = open((folder / "pipe").c_str(), O_RDONLY | O_NONBLOCK);
  write_file(folder / "pipe", "abc");
  std::array<char, 8> received{};
  CHECK(read(pipe, received.data(), received.size()) == 3);
  close(pipe);

  std::fflush(stdout);
  const int usual = dup(STDOUT_FILENO);
  const int log = creat((folder / "log").c_str(), 0600);
  dup2(log, STDOUT_FILENO);
  std::fputs("one ", stdout);
  const std::string message = error_of<OutputError>([] {
    write_file("/dev/stdout", "two ");
    write_file("-", "three");
  });
  dup2(usual, STDOUT_FILENO);
  close(usual);
  close(log);
  CHECK(message == "accepted");
  CHECK(read_bytes(folder / "log") == "one two three");
}

TEST_CASE("Output: names stay text") {
  CHECK(csv_text("a,\"b\"") == "\"a,\"\"b\"\"\"");
  CHECK(csv_text("007") == "\"007\"");
  for (const std::string name : {"=1+1", "+x", "-x", "@x", " =x", "\tx", "'x"})
    CHECK(csv_text(name) == "\"'" + name + '"');
  CHECK(csv_text("caf\xE9") == "\"caf\\xE9\"");
  CHECK(valid_utf8("\u00E9\u20AC\U0001F600") == "\u00E9\u20AC\U0001F600");
  CHECK(valid_utf8("\xE0\x80\x80 \xED\xA0\x80 \xF4\x90\x80\x80 \xE2\x82") ==
        R"(\xE0\x80\x80 \xED\xA0\x80 \xF4\x90\x80\x80 \xE2\x82)");
  CHECK(csv_number(0.1) == "0.1");
  CHECK(csv_number(-2.2250738585072014e-308) == "-2.2250738585072014e-308");
}

}  // namespace text_test

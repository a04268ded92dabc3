#include <fbsplit_io/output.hpp>
#include <fbsplit_io/table.hpp>

#include "helpers.hpp"

namespace table_test {

using namespace fbsplit_io;
using Names = std::vector<std::string>;

namespace {

Dataset parse(const std::string& text) { return parse_table(text, "f", Labels::numeric); }

}  // namespace

TEST_CASE("Tables: every way to save one reads alike") {
  const Folder folder;
  for (const char* text : {
           "y,a,b\n1,1234.5,0\n-2,0.25,1",
           "y;a;b\r\n1;1.234,5;0\r\n-2;0,25;1\r\n",
           "y\ta\tb\n1\t1 234,5\t0\n\u22122\t25%\t1",
           "sep=;\n\"y\";\"a\";\"b\"\n1;1234.5;FALSE\n-2;2.5E-01;TRUE",
           "\uFEFFReport,,,\n,,,\n y , a , b ,\n1,\"1,234.50\",0,\n\n-2,.25,1,\n,,,",
           ",y,a,b\nfirst,1,1234.5,0\n\"se\"\"c\nond\",-2,0.25,1",
           "# y,a,b\n1,1234.5,0\n# note\n-2,0.25,1",
       }) {
    CAPTURE(text);
    write_file(folder / "a", text);
    const Dataset data = read_dataset(folder / "a", Labels::numeric);
    CHECK(data.labels == Vector{1, -2});
    CHECK(dense(data.features) == Rows{{1234.5, 0}, {0.25, 1}});
    CHECK(data.feature_names == Names{"a", "b"});
  }
}

TEST_CASE("Tables: the label, ignored columns and the decimal mark") {
  const Dataset named = parse_table("id;a;y\nA;1,500;yes\nB;2,000;no", "f", Labels::two_classes, {"y", {"id"}, ','});
  CHECK(Rows{named.labels, named.features.values} == Rows{{1, -1}, {1.5, 2}});
  const Dataset bare = parse_table("3,yes\n4,no", "f", Labels::two_classes, {"2"});
  CHECK(Rows{bare.labels, bare.features.values} == Rows{{1, -1}, {3, 4}});
  CHECK(contains(bare.warnings.at(0), "no header"));
  CHECK(error_of([] { return parse_table("y,a\n1,2", "f", Labels::numeric, {"z"}); }) ==
        "f: there is no column 'z'; the columns are 'y' 'a'");
}

TEST_CASE("Tables: a fault gets its line and cause") {
  check_refusals(parse, {{"y,a", "f: the file has a header but no samples"},
                         {"y,a,a\n1,2,3", "f: two columns are named 'a'"},
                         {"y,a\n1,2\n3", "f:3: column 'a' has no value"},
                         {"y,a\n1,2,5", "f:2: column 3 holds '5'"},
                         {"y,a\n1,2\n#N/A,1", "f:3: '#N/A' in column 'y' is not a finite number"},
                         {"y,a\n1,\"2", "f:2: a quote is not closed"},
                         {"y;a\n1;1.234", "f:2: '1.234' could have decimals or thousands"},
                         {"y;a\n1;0,5\n2;0.5", "f:3: '0.5' in column 'a' is not a finite number with the decimal"}});
}

}  // namespace table_test

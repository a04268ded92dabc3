// The evaluations that minimise needs on the examples of the gallery, beside those of splittings chosen by hand.
#include <cstdio>
#include <exception>

#include "table.hpp"

int main() try {
  constexpr std::uint32_t seeds = 5;
  bench::Table table;
  for (std::uint32_t seed = 1; seed <= seeds; ++seed) {
    bench::add_images(table, 10 * seed);
    bench::add_matrices(table, 10 * seed);
  }
  for (const auto& [example, ways] : table.logs) {
    std::printf("%s\n", example.c_str());
    for (const auto& [way, logs] : ways) {
      std::printf("  %-48s %7.0f evaluations; minimise takes %.2f times as many\n", way.c_str(), std::exp(logs / seeds),
                  std::exp((ways.at("minimise") - logs) / seeds));
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

// The CPU time of one product and one adjoint of each map on an image, and of both ways to convolve.
#include <algorithm>
#include <complex>
#include <cstdio>
#include <ctime>
#include <fbsplit/operators/linear.hpp>
#include <limits>
#include <vector>

namespace fb = fbsplit;
using Eigen::Index;

namespace {

/// The least of five timings, each of at least 20 ms.
template <class Scalar = double, class K>
double milliseconds(const K& k) {
  const Eigen::VectorX<Scalar> x = Eigen::VectorX<Scalar>::Random(k.cols());
  Eigen::VectorX<Scalar> image(k.rows());
  Eigen::VectorX<Scalar> back(k.cols());
  k.prepare(x);
  double least = std::numeric_limits<double>::max();
  for (int round = 0; round < 5; ++round) {
    const std::clock_t start = std::clock();
    double elapsed = 0;
    int count = 0;
    for (; elapsed < 20; ++count) {
      k.apply(x, image);
      k.adjoint(image, back);
      elapsed = 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    }
    least = std::min(least, elapsed / count);
  }
  return least;
}

void report(const char* name, double time) { std::printf("%-46s %8.2f ms\n", name, time); }

}  // namespace

int main() {
  using Complex = std::complex<double>;
  constexpr Index n = 512;
  report("difference_nd({512, 512})", milliseconds(fb::difference_nd({n, n})));
  report("difference_nd({512, 512}, periodic)", milliseconds(fb::difference_nd({n, n}, fb::Boundary::periodic)));
  report("difference_nd({64, 64, 64})", milliseconds(fb::difference_nd({64, 64, 64})));
  report("difference_along({512, 512}, 1)", milliseconds(fb::difference_along({n, n}, 1)));
  report("selection of half", milliseconds(fb::selection(Eigen::ArrayXXd::Random(n, n) > 0)));
  report("haar_wavelet({512, 512})", milliseconds(fb::haar_wavelet({n, n})));
  report("daubechies_wavelet({512, 512}, 4)", milliseconds(fb::daubechies_wavelet({n, n}, 4)));
  for (const Index side : {512, 510, 509}) {
    std::printf("fourier({%td, %td}) %36.2f ms\n", side, side, milliseconds<Complex>(fb::fourier({side, side})));
  }
  std::printf("\nconvolution on 512 x 512\nkernel   direct ms  Fourier ms  chosen\n");
  for (const Index side : {3, 5, 9, 13, 17, 21, 31}) {
    const std::vector<double> weights(static_cast<std::size_t>(side * side), 1);
    const auto time = [&](bool spectral) {
      return milliseconds(fb::detail::Convolution(weights, {side, side}, {n, n}, fb::Boundary::reflect, spectral));
    };
    const bool spectral = fb::convolution(Eigen::MatrixXd::Ones(side, side), {n, n}).spectral();
    std::printf("%2td x %2td %10.2f %11.2f  %s\n", side, side, time(false), time(true),
                spectral ? "Fourier" : "direct");
  }
}

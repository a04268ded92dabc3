// The maps are stored as sparse matrices, which changes no iterate and lets the examples share their code.
#include "table.hpp"

namespace bench {
namespace images {

using Eigen::Index;
using Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double>;

constexpr Index n = 48;
constexpr Index pixels = n * n;

template <class Map>
Sparse stored(const Map& map) {
  Sparse matrix(map.rows(), map.cols());
  for (Index j = 0; j < map.cols(); ++j) matrix.col(j) = (map * VectorXd::Unit(map.cols(), j)).sparseView();
  return matrix;
}

VectorXd noise(Index size, std::uint32_t seed) { return gallery::noise(size, 1, seed); }

/// g(x) + h(K x) + l(L x)
template <class G, class H, class Last>
void add_stacked(Table& table, const G& g, const H& h, const Sparse& k, const Last& last, const Sparse& l,
                 const VectorXd& start) {
  const auto both = fb::separable_sum({k.rows(), l.rows()}, h, last);
  table.add("chambolle_pock", fb::chambolle_pock(g, both, fb::stack(k, l)), start);
  table.add("chambolle_pock, diagonal steps", fb::chambolle_pock(g, both, fb::stack(k, l), fb::pock_chambolle()),
            start);
}

/// |A x - b|^2 / 2 + lambda TV(x) over 0 <= x <= upper
void add_linear(Table& table, const Sparse& a, const VectorXd& b, double lambda, double upper, const VectorXd& start) {
  static const Sparse d = stored(fb::difference_nd({n, n}));
  const auto tv = fb::group_norm(2, lambda);
  const auto box = fb::box(0.0, upper);
  table.add("minimise", fb::minimise(fb::least_squares(a, b), fb::compose(tv, d), box), start);
  table.add("condat_vu", fb::condat_vu(fb::least_squares(a, b), box, tv, d), start);
  add_stacked(table, box, fb::translate(fb::squared_l2(), b), a, tv, d, start);
}

void add_tgv(Table& table, const VectorXd& b) {
  const auto [whole, u, v, w] = fb::blocks(b, 0 * b, 0 * b);
  const auto dy = fb::difference_along({n, n}, 0);
  const auto dx = fb::difference_along({n, n}, 1);
  static const Sparse slopes = stored(fb::interleave(dy * u - v, dx * u - w));
  static const Sparse bends = stored(fb::interleave(dy * v, dx * w, (dx * v + dy * w) / std::sqrt(2.0)));
  const VectorXd start = whole;
  const auto misfit = fb::translate(fb::squared_l2(), b);
  const auto first = fb::group_norm(2, 0.1);
  const auto second = fb::group_norm(3, 0.2);
  table.add("minimise", fb::minimise(fb::compose(misfit, u), fb::compose(first, slopes), fb::compose(second, bends)),
            start);
  add_stacked(table, fb::separable_sum({pixels, 2 * pixels}, misfit, fb::zero()), first, slopes, second, bends, start);
}

void add_mri(Table& table, const VectorXd& truth, std::uint32_t seed) {
  const auto scanner = fb::selection(gallery::frequencies(n, seed)) * fb::fourier({n, n});
  const auto misfit = fb::least_squares(scanner, scanner * truth);
  const auto wavelet = fb::haar_wavelet({n, n}, 4);
  const VectorXd start = VectorXd::Zero(pixels);
  table.add("minimise", fb::minimise(misfit, fb::compose(fb::l1_norm(0.003), wavelet)), start);
  table.add("proximal_gradient", fb::proximal_gradient(misfit, fb::compose_orthogonal(fb::l1_norm(0.003), wavelet)),
            start);
  table.add("condat_vu", fb::condat_vu(misfit, fb::none, fb::l1_norm(0.003), wavelet), start);
}

}  // namespace images

void add_images(Table& table, std::uint32_t seed) {
  using namespace images;
  static const Sparse blur = stored(fb::convolution(gallery::gaussian(1.5), {n, n}));
  static const Sparse d = stored(fb::difference_nd({n, n}));
  const VectorXd truth = gallery::shapes(n).reshaped();
  table.digits = 5;

  table.example = "deblurring";
  const VectorXd blurred = blur * truth + 0.02 * noise(pixels, seed);
  add_linear(table, blur, blurred, 0.005, 1, blurred);

  table.example = "tomography";
  const Sparse a = gallery::projector(n, 10);
  add_linear(table, a, a * truth + 0.2 * noise(a.rows(), seed), 0.5, HUGE_VAL, VectorXd::Zero(pixels));

  table.example = "tgv";
  add_tgv(table, truth + 0.1 * noise(pixels, seed));

  table.example = "poisson_deconvolution";
  const VectorXd b = gallery::counts((50 * blur * truth).array() + 1, seed);
  const auto likelihood = fb::translate(fb::kullback_leibler(b), -1.0);
  const auto tv = fb::group_norm(2, 0.05);
  table.add("minimise", fb::minimise(fb::compose(likelihood, blur), fb::compose(tv, d), fb::nonnegative()), b);
  add_stacked(table, fb::nonnegative(), likelihood, blur, tv, d, b);

  table.example = "mri";
  add_mri(table, truth, seed);
}

}  // namespace bench

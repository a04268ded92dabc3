// The generator. For any z, p = prox(z) and z - p are a point and a subgradient there. Each term is moved so that its p
// is the solution, and a linear cost makes the subgradients add up to zero.
#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <support/random.hpp>
#include <verdicts/planted_terms.hpp>

namespace fbsplit::test::planted {
namespace {

constexpr std::array<Traits, static_cast<std::size_t>(Kind::logistic) + 1> all_traits{{
    // name, set, polyhedral, separable, stretchable, homogeneous
    {"zero", false, true, true, true, true},
    {"l1_norm", false, true, true, true, true},
    {"squared_l2", false, false, true, true, false},
    {"elastic_net", false, false, true, true, false},
    {"huber", false, false, true, false, false},
    {"hinge", false, true, true, true, false},
    {"kullback_leibler", false, false, true, false, false},
    {"log_barrier", false, false, true, true, false},
    {"box", true, true, true, true, false},
    {"nonnegative", true, true, true, true, true},
    {"point", true, true, true, true, false},
    {"linf_ball", true, true, true, true, false},
    {"l2_norm", false, false, false, false, true},
    {"linf_norm", false, true, false, false, true},
    {"group_norm", false, false, false, false, true},
    {"nuclear_norm", false, false, false, false, true},
    {"total_variation_1d", false, true, false, false, true},
    {"l1_ball", true, true, false, false, false},
    {"l2_ball", true, false, false, false, false},
    {"simplex", true, true, false, false, false},
    {"half_space", true, true, false, true, false},
    {"affine_set", true, true, false, true, false},
    {"second_order_cone", true, false, false, false, true},
    {"semidefinite_cone", true, false, false, false, true},
    {"quadratic", false, false, false, true, false},
    {"least_squares", false, false, false, true, false},
    {"logistic", false, false, false, true, false},
}};

constexpr Index least_size = 2;
constexpr Index most_size = 12;

Term zero_term(Index n) { return {.shift = VectorXd::Zero(n), .cost = VectorXd::Zero(n)}; }

bool takes_smooth(Splitting s) {
  return s != Splitting::proximal_point && s != Splitting::chambolle_pock && s != Splitting::saddle_point &&
         s != Splitting::douglas_rachford;
}

/// A term, a point and a subgradient there.
struct Touched {
  Term term;
  VectorXd point;
  VectorXd slope;

  void move_to(const VectorXd& target) {
    term.shift = target - point;
    point = target;
  }
};

class Generator {
 public:
  Generator(std::uint32_t seed, Splitting splitting, bool stretchable, bool deficient)
      : random_(seed), splitting_(splitting), stretchable_(stretchable), deficient_(deficient), shape_(draw_shape()) {}

  Instance plant() {
    const bool admm = splitting_ == Splitting::admm;
    const Index n = integer(least_size, admm ? most_size - 2 : most_size);
    const Index m = takes_map(splitting_) ? integer(least_size, most_size) : n;
    Instance made{splitting_, shape_, zero_term(n), zero_term(n), zero_term(m), MatrixXd::Identity(n, n), {}};
    if (takes_smooth(splitting_) && shape_ != Shape::feasibility) made.f = draw_smooth(n);
    if (takes_map(splitting_)) made.k = matrix(m, n, deficient_);
    if (admm) make_update_unique(made);

    Touched g{zero_term(n), random_.vector(n), VectorXd::Zero(n)};
    if (!admm)
      g = draw_proximal(n, shape_ == Shape::feasibility || (shape_ == Shape::zero_dual && !takes_map(splitting_)));
    if (shape_ == Shape::zero_solution) {
      if (traits(g.term.kind).homogeneous) {
        g.point.setZero();
        g.slope *= random_.uniform(0.3, 0.9);
      }
      g.move_to(VectorXd::Zero(n));
    }
    Touched h{zero_term(made.k.rows()), made.k * g.point, VectorXd::Zero(made.k.rows())};
    if (takes_second_term()) {
      h = draw_proximal(made.k.rows(),
                        shape_ == Shape::feasibility || (shape_ == Shape::zero_dual && takes_map(splitting_)));
      h.move_to(made.k * g.point);
    }
    made.g = g.term;
    made.h = h.term;
    made.solution = {g.point, h.slope};
    balance(made, -g.slope - made.k.transpose() * h.slope);
    return made;
  }

 private:
  Index integer(Index low, Index high) {
    return low + static_cast<Index>(random_.uniform() * static_cast<double>(high - low + 1));
  }
  bool chance(double share) { return random_.uniform() < share; }

  VectorXd positive(Index n) {
    VectorXd weights(n);
    for (double& weight : weights) weight = random_.uniform(0.3, 2);
    return weights;
  }

  /// Its norm is about 2.
  MatrixXd matrix(Index rows, Index cols, bool deficient) {
    const auto normal = [this](Index r, Index c) {
      return MatrixXd(random_.matrix(r, c) / std::sqrt(static_cast<double>(std::max(r, c))));
    };
    if (!deficient || std::min(rows, cols) < 2) return normal(rows, cols);
    const Index rank = integer(1, std::min(rows, cols) - 1);
    const MatrixXd left = normal(rows, rank);
    return left * normal(rank, cols);
  }

  Shape draw_shape() {
    constexpr std::array special{Shape::linear_program, Shape::linear_program, Shape::zero_solution, Shape::zero_dual,
                                 Shape::feasibility};
    const auto draw = static_cast<std::size_t>(integer(0, 11));
    return draw < special.size() ? special[draw] : Shape::general;
  }

  [[nodiscard]] bool takes_second_term() const {
    if (splitting_ == Splitting::krasnoselskii_mann) return shape_ == Shape::feasibility;
    return takes_map(splitting_) || splitting_ == Splitting::douglas_rachford || splitting_ == Splitting::davis_yin;
  }

  Term draw_term(Kind kind, Index n) {
    Term term = zero_term(n);
    term.kind = kind;
    term.a = positive(n);
    term.b = positive(n);
    if (kind == Kind::box) {
      term.a = -term.a;
      for (Index i = 0; i < n; ++i) {
        if (chance(0.2)) term.b[i] = std::numeric_limits<double>::infinity();
      }
    } else if (kind == Kind::half_space || kind == Kind::affine_set) {
      term.matrix = matrix(kind == Kind::half_space ? 1 : integer(1, n - 1), n, deficient_);
      term.b = term.matrix * random_.vector(n);
    } else if (kind == Kind::quadratic || kind == Kind::least_squares || kind == Kind::logistic) {
      term.matrix = matrix(deficient_ ? integer(least_size, most_size) : n + integer(1, 4), n, deficient_);
      term.b = random_.vector(term.matrix.rows());
      if (kind == Kind::logistic) term.b = term.b.cwiseSign();
      if (kind == Kind::quadratic) {
        term.b = term.matrix.transpose() * term.b;
        term.matrix = gram(term.matrix);
      }
    }
    return term;
  }

  static MatrixXd gram(const MatrixXd& a) {
    const MatrixXd product = a.transpose() * a;
    return (product + product.transpose()) / 2;
  }

  Term draw_smooth(Index n) {
    if (shape_ == Shape::linear_program) return zero_term(n);
    if (splitting_ == Splitting::admm || splitting_ == Splitting::diagonal_admm) return draw_term(Kind::quadratic, n);
    constexpr std::array kinds{Kind::least_squares, Kind::least_squares, Kind::quadratic,
                               Kind::logistic,      Kind::squared_l2,    Kind::huber};
    const Kind kind = kinds[static_cast<std::size_t>(integer(0, deficient_ ? 3 : stretchable_ ? 4 : 5))];
    Term term = draw_term(kind, n);
    if (kind == Kind::squared_l2 || kind == Kind::huber) term.shift = random_.vector(n);
    return term;
  }

  /// ADMM's x-update needs a K of full column rank or a definite f.
  void make_update_unique(Instance& made) {
    const Index n = made.k.cols();
    if (made.f.kind == Kind::quadratic && (!deficient_ || chance(0.5))) {
      made.f.matrix = gram(matrix(n + 4, n, false));
    } else {
      made.k = matrix(integer(n + 2, most_size), n, false);
    }
  }

  [[nodiscard]] bool suits(Kind kind, Index n) const {
    const Traits& is = traits(kind);
    const bool sets_only = shape_ == Shape::linear_program || shape_ == Shape::feasibility;
    return (!sets_only || is.set) && (shape_ != Shape::linear_program || is.polyhedral) &&
           (!stretchable_ || is.stretchable) && (splitting_ != Splitting::diagonal_admm || is.separable) &&
           (kind != Kind::group_norm || n % 2 == 0 || n % 3 == 0) && (kind != Kind::nuclear_norm || n % 2 == 0) &&
           (kind != Kind::semidefinite_cone || n == 4 || n == 9);
  }

  /// With `flat`, the subgradient is 0.
  Touched draw_proximal(Index n, bool flat) {
    // Where nothing else has a matrix, a deficient rank needs a term with one.
    const bool needs_matrix = deficient_ && !takes_map(splitting_) && !takes_smooth(splitting_) && chance(0.7);
    const Kind first = needs_matrix ? Kind::half_space : Kind::zero;
    Kind kind{};
    do {
      kind = static_cast<Kind>(integer(static_cast<Index>(first), static_cast<Index>(Kind::least_squares)));
    } while (!suits(kind, n) || (flat && !traits(kind).set && !traits(kind).homogeneous));
    Touched touched{draw_term(kind, n), {}, {}};
    const VectorXd z = 1.5 * random_.vector(n);
    touched.point = prox(touched.term, 1, z);
    touched.slope = z - touched.point;
    if (flat) {
      touched.slope.setZero();
      touched.point = (touched.point + prox(touched.term, 1, random_.vector(n))) / 2;
      if (!traits(kind).set) touched.point.setZero();
    }
    return touched;
  }

  /// Makes `slope` the gradient of f at the solution. Without an f, g takes it as a cost.
  void balance(Instance& made, const VectorXd& slope) const {
    Term& f = made.f;
    const VectorXd missing = slope - gradient(f, made.solution.x);
    if (!takes_smooth(splitting_)) {
      made.g.cost = missing;
    } else if (f.kind == Kind::least_squares && !deficient_) {
      f.b -= f.matrix * gram(f.matrix).llt().solve(missing);
    } else {
      f.cost = missing;
    }
  }

  Random random_;
  Splitting splitting_;
  bool stretchable_;
  bool deficient_;
  Shape shape_;
};

std::string describe(const Term& term) {
  std::string text = traits(term.kind).name;
  if (!term.shift.isZero(0)) text += " moved";
  if (!term.cost.isZero(0)) text += " + cost";
  return text;
}

}  // namespace

const Traits& traits(Kind kind) { return all_traits.at(static_cast<std::size_t>(kind)); }

const char* name(Splitting splitting) {
  constexpr std::array<const char*, splitting_count> names{
      "proximal_point", "proximal_gradient", "unstated_beta",     "chambolle_pock",
      "condat_vu",      "saddle_point",      "douglas_rachford",  "admm",
      "diagonal_admm",  "davis_yin",         "krasnoselskii_mann"};
  return names.at(static_cast<std::size_t>(splitting));
}

bool takes_map(Splitting s) {
  return s == Splitting::chambolle_pock || s == Splitting::condat_vu || s == Splitting::saddle_point ||
         s == Splitting::admm || s == Splitting::diagonal_admm;
}

std::string describe(const Instance& instance) {
  constexpr std::array shapes{"general", "linear program", "x* = 0", "dual* = 0", "feasibility"};
  return std::string(name(instance.splitting)) + ", " + shapes.at(static_cast<std::size_t>(instance.shape)) + ", " +
         std::to_string(instance.k.rows()) + " by " + std::to_string(instance.k.cols()) +
         ", f: " + describe(instance.f) + ", g: " + describe(instance.g) + ", h: " + describe(instance.h);
}

Instance plant(std::uint32_t seed, Splitting splitting, bool stretchable, bool deficient_rank) {
  return Generator(seed, splitting, stretchable, deficient_rank).plant();
}

Instance spoil(Instance instance) {
  const Index n = instance.k.cols();
  const Index m = instance.k.rows();
  const Splitting s = instance.splitting;
  const VectorXd& x = instance.solution.x;
  if (takes_map(s) || s == Splitting::douglas_rachford || s == Splitting::davis_yin) {
    // K x has to be a point that it cannot reach from a box around the solution.
    constexpr double half_width = 0.1;
    constexpr double miss = 3;
    instance.h = zero_term(m);
    instance.h.kind = Kind::point;
    instance.h.a = (instance.k * x).array() + miss;
    if (s == Splitting::admm) return instance;
    instance.g = zero_term(n);
    instance.g.kind = Kind::box;
    instance.g.a = x.array() - half_width;
    instance.g.b = x.array() + half_width;
  } else {
    instance.f = instance.g = instance.h = zero_term(n);
    (s == Splitting::proximal_point ? instance.g : instance.f).cost.setOnes();
  }
  return instance;
}

}  // namespace fbsplit::test::planted

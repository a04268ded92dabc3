// The references that search: over runs of entries, over a multiplier, and over the rays of a cone.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "operators/references.hpp"

namespace fbsplit::test {
namespace {

/// The places of the entries, from the largest to the least.
std::vector<Index> places_by_size(const Vector& v) {
  std::vector<Index> places;
  for (Vector rest = v; std::cmp_less(places.size(), v.size()); rest[places.back()] = -inf) {
    places.push_back(std::max_element(rest.data(), rest.data() + rest.size()) - rest.data());
  }
  return places;
}

using Ray = std::array<Wide, 3>;

/// The longest projection of v onto a ray(t), t in [-1, 1], on grids that close in on it; or `best`, if that is longer.
Ray onto_rays(const Ray& v, const std::function<Ray(Wide)>& ray, Ray best) {
  Wide centre = 0;
  Wide longest = -std::numeric_limits<Wide>::infinity();
  Ray direction{};
  for (int pass = 0, points = 64; pass < 24; ++pass, points = 2) {
    const Wide spacing = std::ldexp(Wide{1}, -6 - pass);
    const Wide middle = centre;
    for (int k = -points; k <= points; ++k) {
      const Wide t = std::clamp<Wide>(middle + k * spacing, -1, 1);
      const Ray r = ray(t);
      const Wide norm = std::sqrt(r[0] * r[0] + r[1] * r[1] + r[2] * r[2]);
      const Wide along = (v[0] * r[0] + v[1] * r[1] + v[2] * r[2]) / norm;
      if (along <= longest) continue;
      longest = along;
      centre = t;
      direction = {r[0] / norm, r[1] / norm, r[2] / norm};
    }
  }
  if (longest <= std::hypot(best[0], best[1], best[2])) return best;
  return {longest * direction[0], longest * direction[1], longest * direction[2]};
}

Vector by_triples(Vector v, const std::function<Ray(const Ray&)>& project) {
  for (Index i = 0; i < v.size(); i += 3) {
    Index j = i;
    for (const Wide entry : project({v[i], v[i + 1], v[i + 2]})) v[j++] = static_cast<double>(entry);
  }
  return v;
}

}  // namespace

/// Entry i is the largest over the runs' first entries of the least mean of a run that holds i.
Vector onto_monotone_cone(const Vector& v) {
  Vector p = Vector::Constant(v.size(), -inf);
  for (Index i = 0; i < v.size(); ++i) {
    for (Index first = 0; first <= i; ++first) {
      double least = inf;
      double total = 0;
      for (Index last = first; last < v.size(); ++last) {
        total += v[last];
        if (last >= i) least = std::min(least, total / static_cast<double>(last - first + 1));
      }
      p[i] = std::max(p[i], least);
    }
  }
  return p;
}

Reference slow_ordered_sum(const Vector& weights, Index width) {
  const auto keys = [=](const Vector& x) {
    Vector key(weights.size());
    for (Index k = 0; k < key.size(); ++k) key[k] = width > 0 ? x.segment(width * k, width).norm() : x[k];
    return key;
  };
  return {[=](const Vector& x) {
            const Vector key = keys(x);
            double total = 0;
            for (Index k = 0; const Index i : places_by_size(key)) total += weights[k++] * key[i];
            return total;
          },
          [=](const Vector& steps, Vector v) {
            const Vector key = keys(v);
            Vector rising = key;
            for (Index k = 0; const Index i : places_by_size(key)) {
              rising[k] = steps[0] * weights[k] - key[i];
              ++k;
            }
            rising = onto_monotone_cone(rising);
            for (Index k = 0; const Index i : places_by_size(key)) {
              const double level = -rising[k++];
              if (width == 0) v[i] = level;
              if (width > 0) v.segment(width * i, width) *= level > 0 ? level / key[i] : 0;
            }
            return v;
          }};
}

Vector onto_box_with_equation(const Vector& v, const Vector& lower, const Vector& upper, const Vector& a, double b) {
  Vector p = v;
  double mu = 0;
  for (int pass = 0; pass < 60; ++pass) {
    for (Index i = 0; i < v.size(); ++i) p[i] = std::clamp(v[i] - mu * a[i], lower[i], upper[i]);
    mu += std::ldexp(a.dot(p) > b ? 1.0 : -1.0, 12 - pass);
  }
  return p;
}

Vector onto_exponential_cone(const Vector& v) {
  return by_triples(v, [](const Ray& u) {
    if (u[1] > 0 && u[1] * std::exp(u[0] / u[1]) <= u[2]) return u;
    const auto ray = [](Wide t) {
      const Wide x = t / (1 - t * t + 1e-18L);
      return x > 0 ? Ray{x * std::exp(-x), std::exp(-x), 1} : Ray{x, 1, std::exp(x)};
    };
    return onto_rays(u, ray, {std::min<Wide>(u[0], 0), 0, std::max<Wide>(u[2], 0)});
  });
}

Vector onto_power_cone(const Vector& v, double alpha) {
  return by_triples(v, [alpha](const Ray& u) {
    if (u[0] >= 0 && u[1] >= 0 && std::pow(u[0], alpha) * std::pow(u[1], 1 - alpha) >= std::abs(u[2])) return u;
    const auto ray = [&](Wide t) {
      const Wide w = 80 * t;  // the logarithm of x / y
      return Ray{std::exp(w), 1, std::copysign(std::exp(alpha * w), u[2])};
    };
    return onto_rays(u, ray, {std::max<Wide>(u[0], 0), std::max<Wide>(u[1], 0), 0});
  });
}

}  // namespace fbsplit::test

// A membrane stretched over a ball: minimise the Dirichlet energy of u on [-2, 2]^2 subject to u >= the obstacle.
// Each rank builds its own rows of the five-point Laplacian, and no rank ever holds the whole grid.
//
//   mpiexec -n 2 obstacle [SIDE [EVALUATIONS]]
//
// The exit code is 0 if the answer is within the grid's error of the exact one, 1 if not, and 2 on bad input.
#include <mpi.h>

#include <charconv>
#include <cmath>
#include <fbsplit/mpi.hpp>
#include <iostream>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>

namespace {

namespace fb = fbsplit;
using Eigen::Index;

double ball(double r) { return r < 1 ? std::sqrt(1 - r * r) : -1; }

/// The membrane leaves the ball at the root of r^2 (1 - log(r / 2)) = 1, and is harmonic beyond.
double exact(double r) {
  constexpr double contact = 0.697965148223;
  return r <= contact ? ball(r) : -contact * contact * std::log(r / 2) / ball(contact);
}

/// One rank's part of min <u, laplacian u> / 2 + <load, u> subject to u >= obstacle.
struct Membrane {
  Eigen::SparseMatrix<double, Eigen::RowMajor> laplacian;
  Eigen::VectorXd load, obstacle, solution;

  Membrane(Index side, fb::mpi::Slice own)
      : laplacian(own.size, side * side), load(own.size), obstacle(own.size), solution(own.size) {
    const auto radius = [h = 4.0 / static_cast<double>(side + 1)](Index i, Index j) {
      return std::hypot(h * static_cast<double>(i + 1) - 2, h * static_cast<double>(j + 1) - 2);
    };
    laplacian.reserve(5 * own.size);
    for (Index row = 0; row < own.size; ++row) {
      const Index i = (own.first + row) / side;
      const Index j = (own.first + row) % side;
      obstacle[row] = ball(radius(i, j));
      solution[row] = exact(radius(i, j));
      load[row] = 0;
      laplacian.startVec(row);
      for (const auto& [a, b] : {std::pair(i - 1, j), {i, j - 1}, {i, j}, {i, j + 1}, {i + 1, j}}) {
        if (std::min(a, b) < 0 || std::max(a, b) == side) {
          load[row] -= exact(radius(a, b));
        } else {
          laplacian.insertBack(row, a * side + b) = a == i && b == j ? 4 : -1;
        }
      }
    }
    laplacian.finalize();
  }
};

int run(Index side, Index evaluations, std::ostream& out) {
  const double infinity = std::numeric_limits<double>::infinity();
  // [solve]
  const fb::mpi::Slice own = fb::mpi::even_slice(side * side, MPI_COMM_WORLD);
  const Membrane part(side, own);  // this rank's rows and entries
  const auto laplacian = fb::mpi::row_partitioned(part.laplacian, own.size, MPI_COMM_WORLD);
  const auto problem = fb::proximal_gradient(fb::quadratic(laplacian, part.load), fb::box(part.obstacle, infinity));

  const auto result = fb::solve(fb::mpi::distributed(problem, MPI_COMM_WORLD), Eigen::VectorXd::Zero(own.size),
                                {.max_iterations = evaluations});
  const double squared_error = fb::mpi::reducer(MPI_COMM_WORLD).sum((result.x - part.solution).squaredNorm());
  // [/solve]
  const double error = std::sqrt(squared_error) / static_cast<double>(side);
  out << result << "\nroot mean square error: " << error << '\n';
  const double h = 4.0 / static_cast<double>(side + 1);
  return result.status == fb::Status::converged && error < h * h ? 0 : 1;
}

Index number(std::string_view text, Index most) {
  Index value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || value < 1 || value > most) {
    throw std::invalid_argument("'" + std::string(text) + "' is not a whole number from 1 to " + std::to_string(most) +
                                "\nusage: obstacle [SIDE [EVALUATIONS]]");
  }
  return value;
}

}  // namespace

int main(int argc, char** argv) {
  // [threads]
  int provided = MPI_THREAD_SINGLE;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);  // other threads, such as OpenMP's, never call MPI
  if (provided < MPI_THREAD_FUNNELED) {
    std::cerr << "this MPI does not allow threads\n";
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  // [/threads]
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::ostream silent(nullptr);
  int code = 2;
  try {
    code = fb::mpi::together(MPI_COMM_WORLD, [&] {
      return run(argc > 1 ? number(argv[1], 20'000) : 255, argc > 2 ? number(argv[2], 1'000'000'000) : 1'000'000,
                 rank == 0 ? std::cout : silent);
    });
  } catch (const std::exception& error) {
    (rank == 0 ? std::cerr : silent) << error.what() << '\n';
  }
  MPI_Finalize();
  return code;
}

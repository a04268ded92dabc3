#include "kinsol.hpp"

#include <kinsol/kinsol.h>
#include <nvector/nvector_serial.h>

#include <limits>
#include <stdexcept>
#include <sundials/sundials_context.hpp>

namespace loops {
namespace {

struct Progress {
  const Loop* loop = nullptr;
  Vec x;
  Vec output;
  std::int64_t calls = 0;
  bool met = false;
};

/// It ends the run by a failure, since KINSOL takes no rule of the user's.
int evaluate(N_Vector from, N_Vector to, void* data) {
  Progress& progress = *static_cast<Progress*>(data);
  const Eigen::Index size = progress.x.size();
  progress.x = Eigen::Map<const Vec>(N_VGetArrayPointer(from), size);
  progress.loop->map(progress.x, progress.output);
  Eigen::Map<Vec>(N_VGetArrayPointer(to), size) = progress.output;
  ++progress.calls;
  if (!progress.output.allFinite()) return -1;
  progress.met = progress.loop->error(progress.output) <= progress.loop->target;
  return progress.met ? -1 : 0;
}

}  // namespace

std::int64_t kinsol_evaluations(const Loop& loop, long memory, std::int64_t limit, Vec& answer) {
  const sundials::Context context;
  Progress progress{&loop, loop.start, loop.start};
  Vec x = loop.start;
  Vec ones = Vec::Ones(x.size());
  N_Vector start = N_VMake_Serial(x.size(), x.data(), context);
  N_Vector scale = N_VMake_Serial(x.size(), ones.data(), context);
  void* solver = KINCreate(context);
  const bool ready = KINSetNumMaxIters(solver, limit) == KIN_SUCCESS && KINSetMAA(solver, memory) == KIN_SUCCESS &&
                     KINInit(solver, evaluate, start) == KIN_SUCCESS &&
                     KINSetUserData(solver, &progress) == KIN_SUCCESS &&
                     KINSetErrFile(solver, nullptr) == KIN_SUCCESS &&
                     KINSetFuncNormTol(solver, std::numeric_limits<double>::min()) == KIN_SUCCESS;
  if (ready) KINSol(solver, start, KIN_FP, scale, scale);
  KINFree(&solver);
  N_VDestroy(start);
  N_VDestroy(scale);
  if (!ready) throw std::runtime_error("KINSOL refused its settings");
  answer = progress.output;
  return progress.met ? progress.calls : limit;
}

}  // namespace loops

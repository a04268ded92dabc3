#include <verdicts/planted_solve.hpp>

namespace fbsplit::test::planted {

Answer run_in_float(const Job& job, const Settings& settings) { return Runner<float>(job, settings).run(); }

}  // namespace fbsplit::test::planted

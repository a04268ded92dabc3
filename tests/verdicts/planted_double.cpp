#include <verdicts/planted_solve.hpp>

namespace fbsplit::test::planted {

Answer run_in_double(const Job& job, const Settings& settings) { return Runner<double>(job, settings).run(); }

}  // namespace fbsplit::test::planted

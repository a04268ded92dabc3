#include <fbsplit_qp/instances.hpp>

FBSPLIT_QP_INSTANCES(template);

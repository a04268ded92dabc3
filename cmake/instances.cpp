#include "instances.hpp"

FBSPLIT_INSTANCES(template)

#include "base/float_modes.h"

void bl_float_enter(FloatModes *host) {
  fegetenv(host);
  fesetenv(FE_DFL_ENV);
}

void bl_float_leave(const FloatModes *host) { fesetenv(host); }

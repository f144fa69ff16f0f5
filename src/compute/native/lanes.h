// Twins of ../loops/lanes.ts, where the contracts are. Lanes come in fours.

TARGET static void NAME(filter_lanes)(double *values, double *state, double b0, double b1, double b2,
                                      double a1, double a2, size_t width, size_t length, int direction) {
  const ptrdiff_t step = direction * (ptrdiff_t)width;
  double *row = direction > 0 ? values : values + (length - 1) * width;
  for (size_t t = 0; t < length; t++, row += step) {
    for (size_t lane = 0; lane < width; lane += 4) {
      const __m256d x = FOUR(row + lane), y = b0 * x + FOUR(state + lane);
      FOUR(row + lane) = y;
      FOUR(state + lane) = b1 * x + FOUR(state + width + lane) - a1 * y;
      FOUR(state + width + lane) = b2 * x - a2 * y;
    }
  }
}

TARGET static void NAME(detrend_lanes)(double *values, size_t width, size_t length, int sloped) {
  const double count = length, middle = (count - 1) / 2;
  for (size_t lane = 0; lane < width; lane += 4) {
    __m256d mean = {0}, slope = {0};
    double ramp = -middle;
    for (size_t t = 0; t < length; t++, ramp++) {
      mean += FOUR(values + t * width + lane);
      slope += ramp * FOUR(values + t * width + lane);
    }
    mean /= count;
    if (sloped) slope /= count * (count * count - 1) / 12;
    else slope = _mm256_setzero_pd();
    ramp = -middle;
    for (size_t t = 0; t < length; t++, ramp++) FOUR(values + t * width + lane) -= mean + slope * ramp;
  }
}

// Lanes past `count` get zeros.
TARGET static void NAME(load_lanes)(const float *x, const double *kept, double *values,
                                    double *squares, size_t stride, size_t length, size_t origin,
                                    size_t width, size_t count) {
  for (size_t lane = 0; lane < width; lane += 4) {
    const float *rows[4];
    __m256i real;
    UNROLLED for (int n = 0; n < 4; n++) {
      real[n] = lane + n < count ? -1 : 0;
      rows[n] = x + (real[n] ? lane + n : 0) * stride;
    }
#define AT(t) \
  _mm256_and_pd(_mm256_cvtps_pd(_mm_setr_ps(rows[0][t], rows[1][t], rows[2][t], rows[3][t])), (__m256d)real)
    const __m256d offset = AT(origin);
    __m256d sums = {0};
    for (size_t t = 0; t < length; t++) {
      const __m256d value = AT(t);
      FOUR(values + t * width + lane) = value - offset;
      sums += kept[t] * value * value;
    }
#undef AT
    FOUR(squares + lane) = sums;
  }
}

TARGET static void NAME(store_lanes)(const double *values, float *x, double *squares, size_t length,
                                     size_t width, size_t count) {
  for (size_t lane = 0; lane < count; lane += 4) {
    __m256d sums = {0};
    for (size_t t = 0; t < length; t++) {
      const __m256d value = FOUR(values + t * width + lane);
      const __m128 narrow = _mm256_cvtpd_ps(value);
      sums += value * value;
      UNROLLED for (int n = 0; n < 4; n++) if (lane + n < count) x[(lane + n) * length + t] = narrow[n];
    }
    FOUR(squares + lane) = sums;
  }
}

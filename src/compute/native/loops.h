// Twins of the loops in ../loops/, where the contracts are.

// The eight partial sums of ../loops/rows.ts.
typedef struct {
  doubles parts[8 / WIDTH];
} NAME(partial_sums);
#define EACH_PART UNROLLED for (int p = 0; p < 8 / WIDTH; p++)

INLINED double NAME(total)(NAME(partial_sums) sums) {
  double s[8];
  memcpy(s, &sums, sizeof s);
  return s[0] + s[1] + (s[2] + s[3]) + (s[4] + s[5] + (s[6] + s[7]));
}

TARGET static void NAME(centred_products)(const float *values, const double *means,
                                          const int32_t *pairs, double *products, size_t length,
                                          size_t count) {
  for (size_t n = 0; n < count; n++, pairs += 2) {
    const float *x = values + pairs[0] * length, *y = values + pairs[1] * length;
    const double x_mean = means[pairs[0]], y_mean = means[pairs[1]];
    NAME(partial_sums) sums = {0};
    size_t t = 0;
    for (; t + 8 <= length; t += 8) {
      EACH_PART {
        sums.parts[p] += (WIDEN(x + t + p * WIDTH) - x_mean) * (WIDEN(y + t + p * WIDTH) - y_mean);
      }
    }
    double sum = NAME(total)(sums);
    for (; t < length; t++) sum += (x[t] - x_mean) * (y[t] - y_mean);
    products[n] = sum;
  }
}

TARGET static void NAME(row_moments)(const float *x, double *means, double *squares, size_t length,
                                     size_t count) {
  for (size_t n = 0; n < count; n++, x += length) {
    NAME(partial_sums) sums = {0};
    size_t t = 0;
    for (; t + 8 <= length; t += 8) {
      __builtin_prefetch(x + t + READ_AHEAD_VALUES, 0, 2);
      EACH_PART sums.parts[p] += WIDEN(x + t + p * WIDTH);
    }
    double sum = NAME(total)(sums);
    for (; t < length; t++) sum += x[t];
    means[n] = sum / length;
    NAME(centred_products)(x, means + n, (int32_t[]){0, 0}, squares + n, length, 1);
  }
}

TARGET static void NAME(scale_rows)(const float *values, const int32_t *rows, const double *means,
                                    const double *scales, double *target, double *squares,
                                    size_t stride, size_t length, size_t target_stride,
                                    size_t count) {
  const size_t ahead = length < stride ? length : READ_AHEAD_VALUES;
  for (size_t n = 0; n < count; n++, target += target_stride) {
    const float *x = values + rows[n] * stride;
    const double mean = means[n], scale = scales[n];
    NAME(partial_sums) sums = {0};
    size_t t = 0;
    for (; t + 8 <= length; t += 8) {
      // The next call is likely to want what follows.
      __builtin_prefetch(x + t + ahead, 0, 2);
      EACH_PART {
        const doubles scaled = NARROW((WIDEN(x + t + p * WIDTH) - mean) * scale);
        ((doubles *)(target + t))[p] = scaled;
        sums.parts[p] += scaled * scaled;
      }
    }
    double sum = NAME(total)(sums);
    for (; t < length; t++) {
      target[t] = (float)((x[t] - mean) * scale);
      sum += target[t] * target[t];
    }
    squares[n] = sum;
  }
}

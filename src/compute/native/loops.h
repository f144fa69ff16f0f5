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
    const int32_t *later = pairs + (n + 2 < count ? 4 : 0);
    NAME(partial_sums) sums = {0};
    size_t t = 0;
    for (; t + 8 <= length; t += 8) {
      __builtin_prefetch(values + later[t / 8 % 2] * length + t);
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

TARGET static void NAME(project_rows)(const float *x, const double *means, const double *squares,
                                      const double *course, double *projections, double *total,
                                      size_t length, size_t count) {
  for (size_t n = 0; n < count; n++, x += length) {
    const double mean = means[n], scale = 1 / root(squares[n]);
    NAME(partial_sums) sums = {0};
    size_t t = 0;
    for (; t + 8 <= length; t += 8) {
      __builtin_prefetch(x + t + READ_AHEAD_VALUES, 0, 2);
      EACH_PART sums.parts[p] += ((const doubles *)(course + t))[p] * (WIDEN(x + t + p * WIDTH) - mean);
    }
    double sum = NAME(total)(sums);
    for (; t < length; t++) sum += course[t] * (x[t] - mean);
    projections[n] = sum * scale + course[length];
    total[length] += projections[n];
    const double factor = projections[n] * scale;
    for (t = 0; t + WIDTH <= length; t += WIDTH) *(doubles *)(total + t) += factor * (WIDEN(x + t) - mean);
    for (; t < length; t++) total[t] += factor * (x[t] - mean);
  }
}

TARGET static double NAME(inner_product)(const double *x, const double *y, size_t length) {
  NAME(partial_sums) sums = {0};
  size_t t = 0;
  for (; t + 8 <= length; t += 8) {
    EACH_PART sums.parts[p] += ((const doubles *)(x + t))[p] * ((const doubles *)(y + t))[p];
  }
  double sum = NAME(total)(sums);
  for (; t < length; t++) sum += x[t] * y[t];
  return sum;
}

TARGET static void NAME(add_multiple)(double *target, const double *x, double factor, size_t length) {
  size_t t = 0;
  for (; t + WIDTH <= length; t += WIDTH) *(doubles *)(target + t) += factor * *(const doubles *)(x + t);
  for (; t < length; t++) target[t] += factor * x[t];
}

TARGET static void NAME(add_edges)(const int32_t *first, const int32_t *second,
                                   const int32_t *weights, const double *x, double *y, size_t start,
                                   size_t end, double offset, double slope, double rounder) {
  // Neighbours in the list share nodes, so its halves take turns. The sums are exact in any order.
  const size_t half = (end - start + 1) / 2;
  for (size_t step = start; step < start + half; step++) {
    UNROLLED for (int side = 0; side < 2; side++) {
      const size_t n = step + side * half;
      if (n == end) return;
      const int32_t i = first[n], j = second[n];
      const __m128d terms = (offset + slope * weights[n]) * _mm_setr_pd(x[j], x[i]) + rounder - rounder;
      y[i] += terms[0];
      y[j] += terms[1];
    }
  }
}

TARGET static void NAME(add_squared_changes)(const float *x, const uint8_t *counted, double *totals,
                                             size_t stride, size_t length, size_t count) {
  for (size_t n = 0; n < count; n++, x += stride) {
    if (!counted[n]) continue;
    size_t t = 1;
    for (; t + WIDTH <= length; t += WIDTH) {
      const doubles change = WIDEN(x + t) - WIDEN(x + t - 1);
      *(doubles *)(totals + t) += change * change;
    }
    for (; t < length; t++) totals[t] += ((double)x[t] - x[t - 1]) * ((double)x[t] - x[t - 1]);
  }
}

// In tiles of 16 × 16, so that both sides use whole cache lines.
TARGET static void NAME(transpose_values)(const float *source, float *target, size_t rows,
                                          size_t columns, size_t stride, size_t target_stride) {
  for (size_t top = 0; top < rows; top += 16) {
    for (size_t left = 0; left < columns; left += 16) {
      const size_t bottom = top + smaller(16, rows - top), right = left + smaller(16, columns - left);
      // The lines of the tile after next, along the longer side.
      const size_t down = rows > columns ? 32 : 0, across = 32 - down;
      for (size_t n = 0; n < 16; n++) {
        __builtin_prefetch(source + (top + down + n) * stride + left + across);
        __builtin_prefetch(source + (top + down + n) * stride + left + across + 15);
        __builtin_prefetch(target + (left + across + n) * target_stride + top + down, 1);
        __builtin_prefetch(target + (left + across + n) * target_stride + top + down + 15, 1);
      }
      size_t i = top;
      for (; i + 4 <= bottom && right - left == 16; i += 4) {
        UNROLLED for (size_t j = left; j < left + 16; j += 4) {
          __m128 v[4];
          UNROLLED for (int n = 0; n < 4; n++) v[n] = _mm_loadu_ps(source + (i + n) * stride + j);
          _MM_TRANSPOSE4_PS(v[0], v[1], v[2], v[3]);
          UNROLLED for (int n = 0; n < 4; n++) _mm_storeu_ps(target + (j + n) * target_stride + i, v[n]);
        }
      }
      for (; i < bottom; i++) {
        for (size_t j = left; j < right; j++) target[j * target_stride + i] = source[i * stride + j];
      }
    }
  }
}

// It is aligned because its short loop is slower when it crosses a cache line.
TARGET __attribute__((aligned(64))) static void NAME(scatter_values)(
    const float *values, const int32_t *places, float *target, size_t count) {
  for (size_t n = 0; n < count; n++) target[places[n]] = values[n];
}

TARGET static void NAME(copy_stretches)(const float *source, float *target, size_t stride,
                                        size_t target_stride, size_t length, size_t count) {
  for (size_t n = 0; n < count; n++) {
    memcpy(target + n * target_stride, source + n * stride, length * sizeof(float));
  }
}

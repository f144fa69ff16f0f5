// Twins of ../loops/components.ts, where the contracts are.

#define VECTOR(at) (*(doubles *)(at))

TARGET static void NAME(apply_contrast)(double *maps, const double *coefficients, double *moments,
                                        size_t width, size_t count) {
  for (size_t k = 0; k < width; k += WIDTH) {
    const doubles a = VECTOR(coefficients + k), b = VECTOR(coefficients + width + k);
    doubles cubes = {0}, fourths = {0};
    for (size_t at = k; at < count * width; at += width) {
      const doubles y = VECTOR(maps + at), square = y * y;
      VECTOR(maps + at) = NARROW(square * (a * y + b));
      cubes += square * y;
      fourths += square * square;
    }
    VECTOR(moments + k) += cubes;
    VECTOR(moments + width + k) += fourths;
  }
}

TARGET static void NAME(standardise_columns)(const double *source, const double *factors,
                                             const double *centres, double *target, size_t width,
                                             size_t count) {
  for (size_t n = 0; n < count; n++, source += width, target += width) {
    for (size_t k = 0; k < width; k += WIDTH) {
      VECTOR(target + k) = NARROW(VECTOR(source + k) * VECTOR(factors + k) - VECTOR(centres + k));
    }
  }
}

TARGET static void NAME(remove_strong_scores)(const double *scores, const double *limits,
                                              double *restrict squares, size_t width, size_t count) {
  for (size_t k = 0; k < width; k++) {
    for (size_t n = 0; n < count; n++) {
      const __m128d score = _mm_load_sd(scores + n * width + k), square = score * score;
      squares[n] -= _mm_and_pd(square, _mm_cmpge_pd(square, _mm_load_sd(limits + k)))[0];
    }
  }
}

TARGET static void NAME(store_scaled)(const double *maps, const double *means, const double *sds,
                                      const int32_t *rows, float *target, size_t width, size_t size,
                                      size_t count) {
  for (size_t n = 0; n < count; n++, maps += width) {
    const double scale = 1 / sds[n];
    float *row = target + rows[n] * size;
    size_t k = 0;
    for (; k + 4 <= size; k += 4) {
      _mm_storeu_ps(row + k, _mm256_cvtpd_ps((FOUR(maps + k) + FOUR(means + k)) * scale));
    }
    for (; k < size; k++) row[k] = (maps[k] + means[k]) * scale;
  }
}

TARGET static void NAME(count_in_bins)(const float *values, const int32_t *rows, double *bins,
                                       size_t size, size_t count, int bin_count, double reach) {
  for (size_t n = 0; n < count; n++) {
    for (size_t k = 0; k < size; k++) {
      const double z = values[rows[n] * size + k];
      const double place = bin_count / 2.0 * (1 + z / (reach + __builtin_fabs(z)));
      if (!(place >= 0)) continue;
      *(__m128d_u *)(bins + 2 * (k * bin_count + smaller(bin_count - 1, place))) += _mm_setr_pd(1, z);
    }
  }
}

TARGET static void NAME(keep_tails)(const float *values, const int32_t *rows, const double *limits,
                                    float *kept, size_t size, size_t count) {
  for (size_t n = 0; n < count; n++) {
    for (size_t k = 0, at = rows[n] * size; k < 4 * size; k += 4, at++) {
      const double z = values[at];
      if (z <= limits[k] || z >= limits[k + 1]) kept[at] = (z - limits[k + 2]) / limits[k + 3];
    }
  }
}

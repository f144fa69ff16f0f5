// Twins of ../loops/rounding.ts, where the contracts and the reasons are.

TARGET static double NAME(round_rows)(const float *x, const double *means, const double *squares,
                                      int32_t *rows, size_t length, size_t row_words, size_t count) {
  double largest = 0;
  for (size_t n = 0; n < count; n++, x += length, rows += row_words) {
    const double mean = means[n], scale = 1 / root(squares[n]);
    any_short *samples = (any_short *)rows;
    __m256d stretches[2] = {0}, errors = {0};
    size_t t = 0;
    for (; t + 8 <= length; t += 8) {
      __m128i words[2];
      __builtin_prefetch(x + t + READ_AHEAD_VALUES, 0, 2);
      UNROLLED for (int p = 0; p < 2; p++) {
        const __m256d unit = (_mm256_cvtps_pd(_mm_loadu_ps(x + t + 4 * p)) - mean) * scale;
        const __m256d exact = unit * (double)ROW_LENGTH;
        const __m256d error = _mm256_cvtepi32_pd(words[p] = _mm256_cvtpd_epi32(exact)) - exact;
        stretches[p] += error * unit;
        errors += error * error;
      }
      _mm_storeu_si128((__m128i *)(samples + t), _mm_packs_epi32(words[0], words[1]));
    }
    double stretch = sum_of(stretches[0]) + sum_of(stretches[1]), error_squares = sum_of(errors);
    for (; t < length; t++) {
      const double unit = (x[t] - mean) * scale, exact = unit * ROW_LENGTH;
      const double error = (samples[t] = _mm_cvtsd_si32(_mm_set_sd(exact))) - exact;
      stretch += error * unit;
      error_squares += error * error;
    }
    for (t = 0; t < length && (stretch > 0.5 || stretch < -0.5); t++) {
      const double unit = (x[t] - mean) * scale, error = samples[t] - unit * ROW_LENGTH;
      if (error * unit * stretch <= 0) continue;
      const int step = error > 0 ? -1 : 1;
      stretch += step * unit;
      error_squares += (error + step) * (error + step) - error * error;
      samples[t] += step;
    }
    if (error_squares > largest) largest = error_squares;
  }
  return root(largest) / ROW_LENGTH;
}

// The largest scale at which all of a panel's samples fit, and with 7 bits each chunk's sums fit 16.
TARGET static float NAME(panel_scale)(const double *x, size_t stride, size_t words, int count) {
  __m256d peaks = {0};
  double heaviest = 0;
  for (int n = 0; n < count; n++, x += stride) {
    for (size_t k = 0; k < words;) {
      __m256d sums = {0};
      for (const size_t end = k + CHUNK_WORDS < words ? k + CHUNK_WORDS : words; k < end; k++) {
        const __m256d values = _mm256_loadu_pd(x + 4 * k);
        peaks = _mm256_max_pd(peaks, values * values);
        sums += values * values;
      }
      heaviest = larger(heaviest, larger(sums[0] + sums[1], sums[2] + sums[3]));
    }
  }
  const double peak = larger(larger(peaks[0], peaks[1]), larger(peaks[2], peaks[3]));
  const double inverse = root(peak) / ((1 << (SCREEN_BITS - 1)) - 1);
  const double chunk_inverse = SCREEN_BITS == 7 ? root(heaviest) / LONGEST_HALF_CHUNK : 0;
  return 1 / larger(larger(inverse, chunk_inverse), 1.0 / LARGEST_SCALE);
}

// Returns the node's share of the bound.
TARGET static float NAME(write_node)(const double *x, double scale, int32_t *words,
                                     size_t sample_words, size_t panel_words) {
  enum { OFFSET = SCREEN_BITS == 7 ? SCREEN_OFFSET : 0 };
  __m256d errors = {0}, squares = {0};
  int32_t total = 0;
  for (size_t k = 0, chunk = sample_words; k < sample_words; chunk++) {
    const size_t count = k + CHUNK_WORDS < sample_words ? CHUNK_WORDS : sample_words - k;
    __v4si sums = {0};
    for (const size_t end = k + count; k < end; k++) {
      const __m256d values = _mm256_loadu_pd(x + 4 * k), exact = values * scale;
      const __m128i rounded = _mm256_cvtpd_epi32(exact);
      const __m256d error = _mm256_cvtepi32_pd(rounded) - exact;
      const __v4si stored = (__v4si)rounded + OFFSET;
      errors += error * error;
      squares += values * values;
      sums += stored;
      words[k * PANEL_NODES] = _mm_cvtsi128_si32(_mm_shuffle_epi8((__m128i)stored, _mm_set1_epi32(0x0c080400)));
    }
    const uint32_t constant = count * OFFSET * OFFSET;
    const uint32_t front = constant - OFFSET * (sums[0] + sums[1]);
    const uint32_t back = constant - OFFSET * (sums[2] + sums[3]);
    words[chunk * PANEL_NODES] = (front & 0xffff) | back << 16;
    total += sums[0] + sums[1] + sums[2] + sums[3];
  }
  words[(panel_words + CORRECTION) * PANEL_NODES] = -128 * total;
  const double error = root(sum_of(errors)) / scale;
  return error + error * error / 2 + (1 - sum_of(squares)) / 2 + SCREEN_SLACK;
}

TARGET static void NAME(write_panels)(const double *x, int32_t *panel, size_t stride,
                                      size_t sample_words, size_t panel_words, int count) {
  for (; count > 0; count -= PANEL_NODES, panel += panel_words * PANEL_NODES) {
    const int own_count = smaller(count, PANEL_NODES);
    const float scale = NAME(panel_scale)(x, stride, sample_words, own_count);
    any_float *end = (any_float *)panel + panel_words * PANEL_NODES;
    float largest = 0;
    for (int n = 0; n < own_count; n++, x += stride) {
      const float share = NAME(write_node)(x, scale, panel + n, sample_words, panel_words);
      end[SCALE * PANEL_NODES + n] = scale;
      end[SHARE * PANEL_NODES + n] = share;
      largest = larger(largest, share);
    }
    end[LARGEST_SHARE * PANEL_NODES] = largest;
  }
}

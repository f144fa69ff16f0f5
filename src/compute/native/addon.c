// Node-API bindings of the AVX2 and AVX-512 kernels. Callers check sizes; see ../native-kernel.ts.
#include <immintrin.h>
#include <node_api.h>
#include <stdint.h>
#include <string.h>

// As in ../panel-layout.ts.
enum { PANEL_NODES = 16, CHUNK_WORDS = 32, BLOCK_NODES = 768, WEIGHT_SHIFT = 10 };
enum { ROW_TOTALS = 0, COLUMN_TOTALS = 2 * BLOCK_NODES, LIST = 4 * BLOCK_NODES };
enum { HITS = 8 * BLOCK_NODES, STRIP_ROWS = 192, GROUP_NODES = 48 };

typedef struct {
  const int32_t *panels, *rows;
  int32_t *scratch;
  size_t sample_words, panel_words, row_words;
} series;

typedef struct {
  int32_t row_start, row_end, column_start, column_end, low, high;
} block;

typedef struct {
  const int32_t *vectors, *rows;
  float *bounds;
  size_t vector_count, word_count, row_count;
  float error, room;
} shares;

static inline const int32_t *panel_words(const series *s, int node) {
  return s->panels + node / PANEL_NODES * s->panel_words * PANEL_NODES + node % PANEL_NODES;
}

// Lists the marked columns of a row that lie in the block and above the diagonal.
static inline int list_marked(const block *b, int row, const uint64_t *marks, int32_t *list) {
  int count = 0;
  for (int first = b->column_start; first < b->column_end; first += 64) {
    uint64_t bits = *marks++;
    if (row >= first) bits = row - first >= 63 ? 0 : bits & ~1ull << (row - first);
    if (b->column_end - first < 64) bits &= (1ull << (b->column_end - first)) - 1;
    // Six at a time, past the last if need be: a branch for each would be mispredicted.
    int32_t *next = list + count;
    count += __builtin_popcountll(bits);
    do {
      _Pragma("GCC unroll 6") for (int n = 0; n < 6; n++, bits &= bits - 1) {
        *(volatile int32_t *)next++ = first + __builtin_ctzll(bits | 1ull << 63);
      }
    } while (bits);
  }
  return count;
}

static inline int tally(const block *b, int row, const int32_t *list, const int32_t *dots,
                        int count, int32_t *restrict scratch, int hit_count) {
  typedef uint64_t __attribute__((may_alias)) two_words;
  const int32_t i = row - b->row_start, first = b->column_start, low = b->low, high = b->high;
  uint64_t row_total = 0;
  for (int n = 0; n < count; n++) {
    const int32_t j = list[n] - first, dot = dots[n], sure = dot > high;
    const uint64_t count_and_weight = (1 | (uint64_t)(dot >> WEIGHT_SHIFT) << 32) & -(int64_t)sure;
    row_total += count_and_weight;
    ((two_words *)(scratch + COLUMN_TOTALS))[j] += count_and_weight;
    if ((uint32_t)dot - low - 1 < (uint32_t)high - low) {
      ((two_words *)(scratch + HITS))[hit_count++] = (uint64_t)dot << 32 | i << 16 | j;
    }
  }
  ((two_words *)(scratch + ROW_TOTALS))[i] = row_total;
  return hit_count;
}

// Without libm, which the addon does not link.
static inline double root(double value) { return _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set_sd(value))); }

// The accumulations are inline assembly because GCC copies registers around the intrinsics.
#define NAME(name) name##_avx2
#define TARGET __attribute__((target("avx2,bmi,popcnt")))
#define LANES 8
#define ROWS 4
#define VECTORS 2
#define ADD_BYTE_PAIRS(sum, a, b) \
  __asm__("vpaddw %1, %0, %0" : "+x"(sum) : "x"(_mm256_maddubs_epi16((__m256i)(a), (__m256i)(b))))
#define ADD_PRODUCTS(sum, a, b) ((sum) += (ints)_mm256_madd_epi16((__m256i)(a), (__m256i)(b)))
#define MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#define FOLD(a) ((__m256i)(a))
#define ABOVE(a, b) ((unsigned)_mm256_movemask_ps((__m256)((a) > (b))))
#define LARGER(a, b) ((floats)_mm256_max_ps((__m256)(a), (__m256)(b)))
#define WIDEN(values) ((doubles)_mm256_cvtps_pd(_mm_loadu_ps(values)))
#include "kernels.h"

#define NAME(name) name##_avx512
#define TARGET __attribute__((target("avx512f,avx512dq,avx512bw,avx512vnni,bmi,popcnt")))
#define LANES 16
#define ROWS 8
#define VECTORS 3
#define ADD_BYTE_PRODUCTS(sum, a, b) __asm__("vpdpbusd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b))
#define ADD_PRODUCTS(sum, a, b) __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(a), "vm"(b))
// Only the screen may fuse: its slack covers the rounding, and no result depends on it.
#define MULTIPLY_ADD(a, b, c) ((floats)_mm512_fmadd_ps((__m512)(a), (__m512)(b), (__m512)(c)))
#define FOLD(a) \
  _mm256_add_epi32(_mm512_castsi512_si256((__m512i)(a)), _mm512_extracti64x4_epi64((__m512i)(a), 1))
#define ABOVE(a, b) ((unsigned)_mm512_cmp_ps_mask((__m512)(a), (__m512)(b), _CMP_GT_OQ))
#define LARGER(a, b) ((floats)_mm512_max_ps((__m512)(a), (__m512)(b)))
#define WIDEN(values) ((doubles)_mm512_cvtps_pd(_mm256_loadu_ps(values)))
#include "kernels.h"

typedef struct {
  int (*scan)(const series *, const block *);
  void (*dots)(const series *, int, int);
  double (*centred_product)(const float *, double, const float *, double, size_t);
  void (*multiply)(const double *, const double *, double *, size_t, size_t, size_t);
  void (*bound_shares)(const shares *);
  void (*tridiagonalise)(double *, size_t, size_t);
} kernel;

static kernel AVX2 = {scan_avx2, dots_avx2, centred_product_avx2, multiply_avx2,
                      bound_shares_avx2, tridiagonalise_avx2};
static kernel AVX512 = {scan_avx512, dots_avx512, centred_product_avx512, multiply_avx512,
                        bound_shares_avx512, tridiagonalise_avx512};

// Every function takes some typed arrays and then some integers.
typedef struct {
  const kernel *kernel;
  void *arrays[4];
  int32_t integers[9];
} call;

static int read_call(napi_env env, napi_callback_info info, size_t arrays, size_t integers,
                     call *out) {
  napi_value values[12];
  size_t count = 12;
  int ok = napi_get_cb_info(env, info, &count, values, NULL, (void **)&out->kernel) == napi_ok &&
           count == arrays + integers;
  for (size_t i = 0; ok && i < arrays; i++) {
    ok = napi_get_typedarray_info(env, values[i], NULL, NULL, &out->arrays[i], NULL, NULL) ==
         napi_ok;
  }
  for (size_t i = 0; ok && i < integers; i++) {
    ok = napi_get_value_int32(env, values[arrays + i], &out->integers[i]) == napi_ok;
  }
  if (!ok) napi_throw_type_error(env, NULL, "Wrong arguments for a native kernel.");
  return ok;
}

static napi_value integer(napi_env env, int32_t value) {
  napi_value result = NULL;
  napi_create_int32(env, value, &result);
  return result;
}

static series series_of(const call *c) {
  return (series){c->arrays[0],   c->arrays[1],   c->arrays[2],
                  c->integers[0], c->integers[1], c->integers[2]};
}

static napi_value scan(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 3, 9, &c)) return NULL;
  const series s = series_of(&c);
  const int32_t *n = c.integers + 3;
  return integer(env, c.kernel->scan(&s, &(block){n[0], n[1], n[2], n[3], n[4], n[5]}));
}

static napi_value dots(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 3, 5, &c)) return NULL;
  const series s = series_of(&c);
  c.kernel->dots(&s, c.integers[3], c.integers[4]);
  return NULL;
}

static napi_value centred_products(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 4, 2, &c)) return NULL;
  const float *values = c.arrays[0];
  const double *means = c.arrays[1];
  const int32_t *pairs = c.arrays[2];
  double *products = c.arrays[3];
  const size_t length = c.integers[0], count = c.integers[1];
  for (size_t p = 0; p < count; p++) {
    const size_t i = pairs[2 * p], j = pairs[2 * p + 1];
    products[p] = c.kernel->centred_product(values + i * length, means[i], values + j * length,
                                            means[j], length);
  }
  return NULL;
}

static napi_value multiply(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 3, 3, &c)) return NULL;
  c.kernel->multiply(c.arrays[0], c.arrays[1], c.arrays[2], c.integers[0], c.integers[1],
                     c.integers[2]);
  return NULL;
}

static napi_value tridiagonalise(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 1, 2, &c)) return NULL;
  c.kernel->tridiagonalise(c.arrays[0], c.integers[0], c.integers[1]);
  return NULL;
}

static napi_value bound_shares(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 1, 8, &c)) return NULL;
  int32_t *words = c.arrays[0];
  const int32_t *n = c.integers;
  c.kernel->bound_shares(
      &(shares){words + n[0], words + n[1], (float *)(words + n[2]), n[3], n[4], n[5], n[6], n[7]});
  return NULL;
}

static napi_value bytes_to_cache_line(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 1, 0, &c)) return NULL;
  return integer(env, (int32_t)(-(uintptr_t)c.arrays[0] & 63));
}

static void export_kernel(napi_env env, napi_value exports, const char *name, kernel *functions) {
  const napi_property_descriptor methods[] = {
      {"scan", NULL, scan, NULL, NULL, NULL, napi_default, functions},
      {"dots", NULL, dots, NULL, NULL, NULL, napi_default, functions},
      {"centredProducts", NULL, centred_products, NULL, NULL, NULL, napi_default, functions},
      {"tridiagonalise", NULL, tridiagonalise, NULL, NULL, NULL, napi_default, functions},
      {"multiply", NULL, multiply, NULL, NULL, NULL, napi_default, functions},
      {"boundShares", NULL, bound_shares, NULL, NULL, NULL, napi_default, functions},
      {"bytesToCacheLine", NULL, bytes_to_cache_line, NULL, NULL, NULL, napi_default, functions},
  };
  napi_value object;
  napi_create_object(env, &object);
  napi_define_properties(env, object, sizeof methods / sizeof *methods, methods);
  napi_set_named_property(env, exports, name, object);
}

// Exports only the kernels that this processor runs.
NAPI_MODULE_INIT() {
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("bmi")) return exports;
  if (__builtin_cpu_supports("avx2")) export_kernel(env, exports, "avx2", &AVX2);
  if (__builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq")) {
    export_kernel(env, exports, "avx512", &AVX512);
  }
  return exports;
}

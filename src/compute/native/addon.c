// Node-API bindings of the AVX2 and AVX-512 kernels. Callers check sizes; see ../native-kernel.ts.
#include <immintrin.h>
#include <node_api.h>
#include <stdint.h>
#include <string.h>

// As in ../panel-layout.ts.
enum { PANEL_NODES = 16, BLOCK_NODES = 768, WEIGHT_SHIFT = 10 };

typedef struct {
  const int32_t *panels;
  int32_t *scratch;
  int32_t words_per_node, row_start, row_end, column_start, column_end, low, high, upper_only;
} scan_job;

static inline const int32_t *node_words(const scan_job *job, int node) {
  const size_t panel = (size_t)node / PANEL_NODES;
  return job->panels + panel * job->words_per_node * PANEL_NODES + node % PANEL_NODES;
}

// Puts pairs past the block's ends, or not above the diagonal, below every threshold.
static void blank_outside(const scan_job *job, int row, int column, int rows, int columns,
                          int32_t *dots) {
  for (int i = row; i < row + rows; i++) {
    for (int j = column; j < column + columns; j++, dots++) {
      if (i >= job->row_end || j >= job->column_end || (job->upper_only && j <= i)) {
        *dots = INT32_MIN;
      }
    }
  }
}

// The accumulations are inline assembly because GCC copies registers around the intrinsics.
#define NAME(name) name##_avx2
#define TARGET __attribute__((target("avx2")))
#define LANES 8
#define ROWS 4
#define VECTORS 2
#define ADD_PRODUCTS(sum, a, b) \
  __asm__("vpaddd %1, %0, %0" : "+x"(sum) : "x"(_mm256_madd_epi16((__m256i)(a), (__m256i)(b))))
#define MAXIMUM(a, b) ((ints)_mm256_max_epi32((__m256i)(a), (__m256i)(b)))
#define ABOVE(a, b) ((unsigned)_mm256_movemask_ps((__m256)((a) > (b))))
#define WIDEN(floats) ((doubles)_mm256_cvtps_pd(_mm_loadu_ps(floats)))
#include "kernels.h"

#define NAME(name) name##_avx512
#define TARGET __attribute__((target("avx512f,avx512dq,avx512bw,avx512vnni")))
#define LANES 16
#define ROWS 8
#define VECTORS 3
#define ADD_PRODUCTS(sum, a, b) __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b))
#define MAXIMUM(a, b) ((ints)_mm512_max_epi32((__m512i)(a), (__m512i)(b)))
#define ABOVE(a, b) ((unsigned)_mm512_cmpgt_epi32_mask((__m512i)(a), (__m512i)(b)))
#define WIDEN(floats) ((doubles)_mm512_cvtps_pd(_mm256_loadu_ps(floats)))
#include "kernels.h"

typedef struct {
  int (*scan)(const scan_job *);
  double (*centred_product)(const float *, double, const float *, double, size_t);
  void (*multiply)(const double *, const double *, double *, size_t, size_t, size_t);
} kernel;

static kernel AVX2 = {scan_avx2, centred_product_avx2, multiply_avx2};
static kernel AVX512 = {scan_avx512, centred_product_avx512, multiply_avx512};

// Every function takes some typed arrays and then some integers.
typedef struct {
  const kernel *kernel;
  void *arrays[4];
  int32_t integers[8];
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

static napi_value scan(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 2, 8, &c)) return NULL;
  const int32_t *n = c.integers;
  const scan_job job = {c.arrays[0], c.arrays[1], n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7]};
  return integer(env, c.kernel->scan(&job));
}

static napi_value centred_products(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 4, 2, &c)) return NULL;
  const float *series = c.arrays[0];
  const double *means = c.arrays[1];
  const int32_t *pairs = c.arrays[2];
  double *products = c.arrays[3];
  const size_t length = c.integers[0], count = c.integers[1];
  for (size_t p = 0; p < count; p++) {
    const size_t i = pairs[2 * p], j = pairs[2 * p + 1];
    products[p] = c.kernel->centred_product(series + i * length, means[i], series + j * length,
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

static napi_value bytes_to_cache_line(napi_env env, napi_callback_info info) {
  call c;
  if (!read_call(env, info, 1, 0, &c)) return NULL;
  return integer(env, (int32_t)(-(uintptr_t)c.arrays[0] & 63));
}

static void export_kernel(napi_env env, napi_value exports, const char *name, kernel *functions) {
  const napi_property_descriptor methods[] = {
      {"scan", NULL, scan, NULL, NULL, NULL, napi_default, functions},
      {"centredProducts", NULL, centred_products, NULL, NULL, NULL, napi_default, functions},
      {"multiply", NULL, multiply, NULL, NULL, NULL, napi_default, functions},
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
  if (__builtin_cpu_supports("avx2")) export_kernel(env, exports, "avx2", &AVX2);
  if (__builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq")) {
    export_kernel(env, exports, "avx512", &AVX512);
  }
  return exports;
}

// Node-API bindings of the AVX2 and AVX-512 kernels. See ../native-kernel.ts.
#include <cpuid.h>
#include <immintrin.h>
#include <node_api.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "common.h"
#include "arguments.h"

// The accumulations are inline assembly because GCC copies registers around the intrinsics.
#define NAME(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma,bmi,popcnt")))
#define SCREEN_BITS 7
#define LANES 8
#define ROWS 4
#define VECTORS 2
#define ADD_BYTE_PAIRS(sum, a, b) \
  __asm__("vpaddw %1, %0, %0" : "+x"(sum) : "x"(_mm256_maddubs_epi16((__m256i)(a), (__m256i)(b))))
#define ADD_PRODUCTS(sum, a, b) ((sum) += (ints)_mm256_madd_epi16((__m256i)(a), (__m256i)(b)))
#define TRUNCATE(a) ((ints)_mm256_cvttps_epi32((__m256)(a)))
#define FOLD(a) ((__m256i)(a))
#define ABOVE(a, b) ((unsigned)_mm256_movemask_ps((__m256)((a) > (b))))
#define LARGER(a, b) ((floats)_mm256_max_ps((__m256)(a), (__m256)(b)))
#define WIDEN(values) ((doubles)_mm256_cvtps_pd(_mm_loadu_ps(values)))
#define NARROW(a) ((doubles)_mm256_cvtps_pd(_mm256_cvtpd_ps((__m256d)(a))))
#define SPREAD(value) ((doubles)_mm256_set1_pd(value))
#define FUSED(a, b, c) ((doubles)_mm256_fmadd_pd((__m256d)(a), (__m256d)(b), (__m256d)(c)))
#include "kernels.h"

#define NAME(name) name##_avx512
#define TARGET __attribute__((target("avx512f,avx512dq,avx512bw,avx512vnni,bmi,popcnt")))
#define SCREEN_BITS 8
#define LANES 16
#define ROWS 8
#define VECTORS 3
#define ADD_BYTE_PRODUCTS(sums, a0, a1, a2, b) \
  __asm__("vpdpbusd %6, %3, %0\n\tvpdpbusd %6, %4, %1\n\tvpdpbusd %6, %5, %2" \
          : "+&v"(sums[0]), "+&v"(sums[1]), "+&v"(sums[2]) \
          : "v"(a0), "v"(a1), "v"(a2), "v"(b))
#define ADD_PRODUCTS(sum, a, b) __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(a), "vm"(b))
#define TRUNCATE(a) ((ints)_mm512_cvttps_epi32((__m512)(a)))
#define FOLD(a) \
  _mm256_add_epi32(_mm512_castsi512_si256((__m512i)(a)), _mm512_extracti64x4_epi64((__m512i)(a), 1))
#define ABOVE(a, b) ((unsigned)_mm512_cmpgt_epi32_mask((__m512i)(a), (__m512i)(b)))
#define LARGER(a, b) ((floats)_mm512_max_ps((__m512)(a), (__m512)(b)))
#define WIDEN(values) ((doubles)_mm512_cvtps_pd(_mm256_loadu_ps(values)))
#define NARROW(a) ((doubles)_mm512_cvtps_pd(_mm512_cvtpd_ps((__m512d)(a))))
#define SPREAD(value) ((doubles)_mm512_set1_pd(value))
#define FUSED(a, b, c) ((doubles)_mm512_fmadd_pd((__m512d)(a), (__m512d)(b), (__m512d)(c)))
#include "kernels.h"

#if defined(__linux__) && defined(WITH_AMX)
#include "amx.h"
#endif

DEFINE_CALL(bytes_to_cache_line, U8(array, 0), return -(uintptr_t)array & 63)

static double second_cache_bytes(call *unused) {
  unsigned a, b, c, d;
  return __get_cpuid(0x80000006, &a, &b, &c, &d) ? 1024.0 * (c >> 16) : 0;
}

static function memory_functions[] = {{"bytesToCacheLine", 1, 0, bytes_to_cache_line},
                                      {"secondCacheBytes", 0, 0, second_cache_bytes},
                                      {0}};

static napi_value dispatch(napi_env env, napi_callback_info info) {
  napi_value values[MOST_ARGUMENTS], result = NULL;
  size_t count = MOST_ARGUMENTS;
  const function *f;
  if (napi_get_cb_info(env, info, &count, values, NULL, (void **)&f) != napi_ok) return NULL;
  call c = {env, f->name, values, values + f->array_count};
  const size_t expected = f->array_count + f->number_count;
  if (count != expected) REFUSE(&c, type, "it takes %zu arguments, not %zu.", expected, count);
  else napi_create_double(env, f->run(&c), &result);
  return c.refused ? NULL : result;
}

static void export_all(napi_env env, napi_value exports, const char *name, function *functions) {
  napi_value object, method;
  napi_create_object(env, &object);
  for (function *f = functions; f->name; f++) {
    napi_create_function(env, f->name, NAPI_AUTO_LENGTH, dispatch, f, &method);
    napi_set_named_property(env, object, f->name, method);
  }
  napi_set_named_property(env, exports, name, object);
}

// Exports only the kernels that this processor runs.
NAPI_MODULE_INIT() {
  export_all(env, exports, "memory", memory_functions);
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("fma")) return exports;
  if (__builtin_cpu_supports("avx2")) export_all(env, exports, "avx2", functions_avx2);
  if (__builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq")) {
    export_all(env, exports, "avx512", functions_avx512);
#if defined(__linux__) && defined(WITH_AMX)
    if (may_use_tiles()) export_all(env, exports, "amx", functions_amx);
#endif
  }
  return exports;
}

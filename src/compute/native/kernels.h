// The kernels, written once for any vector width. addon.c includes this file once per instruction
// set, after defining NAME, TARGET, LANES, ROWS, VECTORS and the few operations that they use.
// ../assembly/ and ../loops/ must give the same bits.

typedef int32_t NAME(ints) __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef uint16_t NAME(shorts) __attribute__((vector_size(LANES * 4)));
typedef float NAME(floats) __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef double NAME(doubles) __attribute__((vector_size(LANES * 4), aligned(8), may_alias));
#define ints NAME(ints)
#define shorts NAME(shorts)
#define floats NAME(floats)
#define doubles NAME(doubles)
#define WIDTH (LANES / 2)
#define UNROLLED _Pragma("GCC unroll 16")
#define EACH_CELL \
  UNROLLED for (int r = 0; r < ROWS; r++) UNROLLED for (int v = 0; v < VECTORS; v++)

#include "algebra.h"
#include "loops.h"
#include "scan.h"
#include "shares.h"

// Each function's name in JavaScript, its numbers of arrays and of numbers, and its call.
#define FUNCTIONS(X) \
  X(scan, 3, 9, return NAME(scan)(SERIES, &(block){N(3), N(4), N(5), N(6), N(7), N(8)})) \
  X(dots, 3, 5, NAME(dots)(SERIES, N(3), N(4))) \
  X(boundShares, 1, 8, \
    NAME(bound_shares)(&(shares){WORDS(0), WORDS(1), (float *)WORDS(2), N(3), N(4), N(5), N(6), N(7)})) \
  X(multiply, 3, 4, NAME(multiply)(A(0), A(1), A(2), N(0), N(1), N(2), N(3))) \
  X(addCrossProducts, 3, 6, \
    NAME(add_cross_products)(A(0), A(1), A(2), N(0), N(1), N(2), N(3), N(4), N(5))) \
  X(tridiagonalise, 1, 2, NAME(tridiagonalise)(A(0), N(0), N(1))) \
  X(centredProducts, 4, 2, NAME(centred_products)(A(0), A(1), A(2), A(3), N(0), N(1))) \
  X(rowMoments, 3, 2, NAME(row_moments)(A(0), A(1), A(2), N(0), N(1))) \
  X(scaleRows, 6, 4, NAME(scale_rows)(A(0), A(1), A(2), A(3), A(4), A(5), N(0), N(1), N(2), N(3)))
#define A(index) c->arrays[index]
#define N(index) c->numbers[index]
#define SERIES &(series){A(0), A(1), A(2), N(0), N(1), N(2)}
#define WORDS(index) ((int32_t *)A(0) + (size_t)N(index))
#define DEFINE(name, arrays, numbers, body) \
  static double NAME(call_##name)(const call *c) { body; return 0; }
#define LIST_ENTRY(name, arrays, numbers, body) {#name, arrays, numbers, NAME(call_##name)},
FUNCTIONS(DEFINE)
static function NAME(functions)[] = {FUNCTIONS(LIST_ENTRY){0}};

#undef ints
#undef doubles
#undef shorts
#undef floats
#undef ADD_BYTE_PAIRS
#undef ADD_BYTE_PRODUCTS
#undef NAME
#undef TARGET
#undef LANES
#undef ROWS
#undef VECTORS
#undef ADD_PRODUCTS
#undef FOLD
#undef MULTIPLY_ADD
#undef ABOVE
#undef LARGER
#undef WIDEN
#undef NARROW
#undef SPREAD
#undef FUSED

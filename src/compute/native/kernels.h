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
#define INLINED TARGET static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define EACH_CELL \
  UNROLLED for (int r = 0; r < ROWS; r++) UNROLLED for (int v = 0; v < VECTORS; v++)

#include "algebra.h"
#include "components.h"
#include "lanes.h"
#include "loops.h"
#include "rounding.h"
#include "screen.h"
#include "scan.h"
#include "shares.h"

// Each function's name in JavaScript, its numbers of arrays and of numbers, and its call.
#define FUNCTIONS(X) \
  X(scan, 3, 9, return NAME(scan)(SERIES, BLOCK)) \
  X(dots, 3, 5, NAME(dots)(SERIES, N(3), N(4))) \
  X(roundRows, 4, 3, return NAME(round_rows)(A(0), A(1), A(2), A(3), N(0), N(1), N(2))) \
  X(writePanels, 2, 4, NAME(write_panels)(A(0), A(1), N(0), N(1), N(2), N(3))) \
  X(boundShares, 1, 8, \
    NAME(bound_shares)(&(shares){WORDS(0), WORDS(1), (float *)WORDS(2), N(3), N(4), N(5), N(6), N(7)})) \
  X(multiply, 3, 4, NAME(multiply)(A(0), A(1), A(2), N(0), N(1), N(2), N(3))) \
  X(addCrossProducts, 3, 6, \
    NAME(add_cross_products)(A(0), A(1), A(2), N(0), N(1), N(2), N(3), N(4), N(5))) \
  X(tridiagonalise, 1, 2, NAME(tridiagonalise)(A(0), N(0), N(1))) \
  X(centredProducts, 4, 2, NAME(centred_products)(A(0), A(1), A(2), A(3), N(0), N(1))) \
  X(projectRows, 6, 2, NAME(project_rows)(A(0), A(1), A(2), A(3), A(4), A(5), N(0), N(1))) \
  X(innerProduct, 2, 1, return NAME(inner_product)(A(0), A(1), N(0))) \
  X(addMultiple, 2, 2, NAME(add_multiple)(A(0), A(1), N(0), N(1))) \
  X(addEdges, 5, 5, NAME(add_edges)(A(0), A(1), A(2), A(3), A(4), N(0), N(1), N(2), N(3), N(4))) \
  X(filterLanes, 2, 8, NAME(filter_lanes)(A(0), A(1), N(0), N(1), N(2), N(3), N(4), N(5), N(6), N(7))) \
  X(detrendLanes, 1, 3, NAME(detrend_lanes)(A(0), N(0), N(1), N(2))) \
  X(loadLanes, 4, 5, NAME(load_lanes)(A(0), A(1), A(2), A(3), N(0), N(1), N(2), N(3), N(4))) \
  X(storeLanes, 3, 3, NAME(store_lanes)(A(0), A(1), A(2), N(0), N(1), N(2))) \
  X(addSquaredChanges, 3, 3, NAME(add_squared_changes)(A(0), A(1), A(2), N(0), N(1), N(2))) \
  X(transposeValues, 2, 4, NAME(transpose_values)(A(0), A(1), N(0), N(1), N(2), N(3))) \
  X(scatterValues, 3, 1, NAME(scatter_values)(A(0), A(1), A(2), N(0))) \
  X(copyStretches, 2, 4, NAME(copy_stretches)(A(0), A(1), N(0), N(1), N(2), N(3))) \
  X(applyContrast, 3, 2, NAME(apply_contrast)(A(0), A(1), A(2), N(0), N(1))) \
  X(standardiseColumns, 4, 2, NAME(standardise_columns)(A(0), A(1), A(2), A(3), N(0), N(1))) \
  X(removeStrongScores, 3, 2, NAME(remove_strong_scores)(A(0), A(1), A(2), N(0), N(1))) \
  X(storeScaled, 5, 3, NAME(store_scaled)(A(0), A(1), A(2), A(3), A(4), N(0), N(1), N(2))) \
  X(countInBins, 3, 4, NAME(count_in_bins)(A(0), A(1), A(2), N(0), N(1), N(2), N(3))) \
  X(keepTails, 4, 2, NAME(keep_tails)(A(0), A(1), A(2), A(3), N(0), N(1))) \
  X(rowMoments, 3, 2, NAME(row_moments)(A(0), A(1), A(2), N(0), N(1))) \
  X(scaleRows, 6, 4, NAME(scale_rows)(A(0), A(1), A(2), A(3), A(4), A(5), N(0), N(1), N(2), N(3)))
#define A(index) c->arrays[index]
#define N(index) c->numbers[index]
#define SERIES &(series){A(0), A(1), A(2), N(0), N(1), N(2)}
#define BLOCK &(block){N(3), N(4), N(5), N(6), N(7), N(8)}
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
#undef TRUNCATE
#undef SCREEN_BITS
#undef ABOVE
#undef LARGER
#undef WIDEN
#undef NARROW
#undef SPREAD
#undef FUSED

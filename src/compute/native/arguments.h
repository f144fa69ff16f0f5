// Every function takes some typed arrays and then some numbers, and returns a number. It runs only
// if all of them pass these checks. Sizes are doubles, so that their products cannot wrap around.
enum { MOST_ARGUMENTS = 12 };

typedef struct {
  napi_env env;
  const char *name;
  const napi_value *next_array, *next_number;
  int refused;
} call;

typedef struct {
  const char *name;
  size_t array_count, number_count;
  double (*run)(call *);
} function;

// Only a call's first fault is thrown.
#define REFUSE(c, error, format, ...) do { \
    char text[200]; \
    snprintf(text, sizeof text, "%s: " format, (c)->name, __VA_ARGS__); \
    if (!(c)->refused++) napi_throw_##error##_error((c)->env, NULL, text); \
  } while (0)

static inline double take_number(call *c, const char *name, double least, double most, int step) {
  double value = 0;
  if (napi_get_value_double(c->env, *c->next_number++, &value)) REFUSE(c, type, "%s must be a number.", name);
  else if (!step && value < least) REFUSE(c, range, "%s is %g, but must be at least %g.", name, value, least);
  else if (step && !(value >= least && value <= most && value == (int64_t)value && (int64_t)(value - least) % step == 0))
    REFUSE(c, range, "%s is %.16g, but must be from %.0f to %.0f in steps of %d.", name, value, least, most, step);
  return c->refused ? 0 : value;
}

static void *take_array(call *c, const char *name, napi_typedarray_type type, const char *type_name,
                        double least, size_t *length) {
  napi_typedarray_type actual;
  void *data = NULL;
  if (napi_get_typedarray_info(c->env, *c->next_array++, &actual, length, &data, NULL, NULL) || actual != type)
    REFUSE(c, type, "%s must be of type %s.", name, type_name);
  else if (*length < least) REFUSE(c, range, "%s has %zu elements, but needs %.0f.", name, *length, least);
  return data;
}

static inline double round_up(double count, int step) { return ((int64_t)count + step - 1) / step * step; }

// The room that `count` stretches of `length` take when they start `stride` apart.
static inline double span(double count, double stride, double length) {
  return count && length ? (count - 1) * stride + length : 0;
}

// Whether each index picks a stretch that lies within `room` elements. A negative one sets the top bit.
__attribute__((target("avx2"))) static int picks_fit(const int32_t *indices, size_t count, size_t room,
                                                     double stride, double length) {
  __v8su tops = {0};
  uint32_t top = 0;
  size_t n = 0;
  for (; n + 8 <= count; n += 8) tops = (__v8su)_mm256_max_epu32((__m256i)tops, *(__m256i_u *)(indices + n));
  for (int lane = 0; lane < 8; lane++) top = tops[lane] > top ? tops[lane] : top;
  for (; n < count; n++) top = (uint32_t)indices[n] > top ? indices[n] : top;
  return !count || (top <= INT32_MAX && span(top + 1.0, stride, length) <= room);
}

// Each of these declares the next number or the next array. A step of 0 allows fractions and NaN.
#define NUMBER(name, least, most, step) const double name = take_number(given, #name, least, most, step);
#define REAL(name) NUMBER(name, -__builtin_inf(), 0, 0)
#define SIZE(name) NUMBER(name, 0, 0x1p53, 1)
#define INT(name, least) NUMBER(name, least, INT32_MAX, 1)
#define MULTIPLE(name, step) NUMBER(name, 0, INT32_MAX, step)
#define ARRAY(element, type, type_name, name, least) \
  size_t name##_length = 0; \
  element *name = take_array(given, #name, napi_##type##_array, type_name, least, &name##_length);
#define U8(name, least) ARRAY(uint8_t, uint8, "Uint8Array", name, least)
#define I32(name, least) ARRAY(int32_t, int32, "Int32Array", name, least)
#define F32(name, least) ARRAY(float, float32, "Float32Array", name, least)
#define F64(name, least) ARRAY(double, float64, "Float64Array", name, least)
#define PICKS(indices, count, array, stride, length) \
  if (!given->refused && !picks_fit(indices, count, array##_length, stride, length)) \
    REFUSE(given, range, "%s has an index outside %s.", #indices, #array);
#define DEFINE_CALL(name, arguments, body) \
  static double name(call *given) { arguments if (!given->refused) { body; } return 0; }

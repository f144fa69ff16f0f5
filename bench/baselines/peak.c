// Prints one core's multiply-adds per second, with the screen's instructions on registers alone.
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define TWELVE(X) X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11)
#define AVX2(n) "vpmaddubsw %%ymm14, %%ymm15, %%ymm13\n\tvpaddw %%ymm13, %%ymm" #n ", %%ymm" #n "\n\t"
#define VNNI(n) "vpdpbusd %%zmm14, %%zmm15, %%zmm" #n "\n\t"
#define AMX(n) "tdpbssd %%tmm6, %%tmm7, %%tmm" #n "\n\t"

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void prepare_tiles(void) {
  enum { REQUEST_PERMISSION = 0x1023, TILE_DATA = 18 };
  static uint8_t shapes[64] = {1};
  for (int tile = 0; tile < 8; tile++) shapes[16 + 2 * tile] = 64, shapes[48 + tile] = 16;
  syscall(SYS_arch_prctl, REQUEST_PERMISSION, TILE_DATA);
  __asm__ volatile("ldtilecfg %0" ::"m"(shapes));
}

int main(int count, char **arguments) {
  const int amx = !strcmp(arguments[1], "amx"), avx2 = !strcmp(arguments[1], "avx2");
  const long rounds = amx ? 2e7 : 2e8, per_round = amx ? 4 * 16 * 16 * 64 : 12 * (avx2 ? 32 : 64);
  if (amx) prepare_tiles();
  const double started = now();
  if (amx) for (long n = 0; n < rounds; n++) __asm__ volatile(AMX(0) AMX(1) AMX(2) AMX(3)::);
  else if (avx2) for (long n = 0; n < rounds; n++) __asm__ volatile(TWELVE(AVX2)::);
  else for (long n = 0; n < rounds; n++) __asm__ volatile(TWELVE(VNNI)::);
  printf("%g\n", rounds * per_round / (now() - started));
}

// The lift of FitzHugh–Nagumo nodes on a periodic grid, or on a ring if it has one line. Prints the median time in seconds.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static inline void node(const double *restrict z, double *restrict out, long n, long i, double coupled) {
  double v = z[i], w = z[n + i], s = z[2 * n + i], rest = v - w + 0.5 + coupled;
  out[i] = rest - v * s * (1.0 / 3);
  out[n + i] = 0.08 * (v + 0.7 - 0.8 * w);
  out[2 * n + i] = 2 * v * rest - 2.0 / 3 * s * s - 0.5 * (s - v * v);
}

static void rhs(const double *restrict z, double *restrict out, long height, long width) {
  long n = height * width;
  for (long line = 0; line < height; line++) {
    long first = line * width, last = width - 1;
    const double *v = z + first, *up = z + (line + height - 1) % height * width, *down = z + (line + 1) % height * width;
    node(z, out, n, first, v[last] + v[1] + up[0] + down[0] - 4 * v[0]);
    if (height == 1)
      for (long i = 1; i < last; i++) node(z, out, n, i, v[i - 1] + v[i + 1] - 2 * v[i]);
    else
      for (long i = 1; i < last; i++) node(z, out, n, first + i, v[i - 1] + v[i + 1] + up[i] + down[i] - 4 * v[i]);
    node(z, out, n, first + last, v[last - 1] + v[0] + up[last] + down[last] - 4 * v[last]);
  }
}

static int ascending(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

int main(int count, char **words) {
  long height = atol(words[1]), width = atol(words[2]), n = 3 * height * width;
  double *z = malloc(8 * n), *out = malloc(8 * n), times[15], sum = 0;
  for (long i = 0; i < n; i++) z[i] = i % 7 / 7.0;
  for (int k = 0; k < 15; k++) {
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    rhs(z, out, height, width);
    clock_gettime(CLOCK_MONOTONIC, &end);
    times[k] = end.tv_sec - start.tv_sec + 1e-9 * (end.tv_nsec - start.tv_nsec);
    sum += out[k * (n / 15)];
  }
  qsort(times, 15, 8, ascending);
  printf("%g\n", times[7]);
  return sum != sum;
}

/* Ant System in plain C, as a yardstick for colonies that have not converged.

   A dense matrix of weights, running sums in SIMD lanes, and ants that step in turns, so that the processor
   overlaps their steps. α = β = 1, and trails start at 1. It checks nothing, and needs GCC and AVX2. */
#include <immintrin.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define LANES 8
#define UP(lanes, places) __builtin_shuffle((__m256){0}, lanes, (Ints){8, 9, 10, 11, 12, 13, 14, 15} - places)
typedef int Ints __attribute__((vector_size(4 * LANES)));

static uint64_t next_bits(uint64_t *state) { /* SplitMix64 */
    uint64_t bits = *state += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

static int next_city(const __m256 *weights, const __m256 *unvisited, int blocks, uint64_t *state) {
    __m256 running[64], ends = {0};
    for (int block = 0; block < blocks; block++) running[block] = ends += weights[block] * unvisited[block];
    ends += UP(ends, 1);
    ends += UP(ends, 2);
    ends += UP(ends, 4);
    for (;;) {
        float pointer = (next_bits(state) >> 40) * 0x1p-24f * ends[LANES - 1];
        int lane = __builtin_popcount(_mm256_movemask_ps((__m256)(ends <= pointer))) % LANES;
        __m256 rest = pointer - UP(ends, 1);
        Ints passed = {0};
        for (int block = 0; block < blocks - 1; block++) passed -= running[block] <= rest;
        if (unvisited[passed[lane]][lane]) return passed[lane] * LANES + lane; /* unless rounding interferes */
    }
}

/* Returns the shortest length found. `distances` and `eta` are n × n, with n up to 512. */
double ant_system(int n, const double *distances, const double *eta, int ants, int iterations, double rho,
                  uint64_t state) {
    int blocks = (n + LANES - 1) / LANES, stride = blocks * LANES;
    float *weights = aligned_alloc(sizeof(__m256), 4 * (n + ants) * stride), *unvisited = weights + n * stride;
    double *trails = malloc(8 * n * n), best = 1e300;
    int *tours = malloc(4 * ants * n);
    memset(weights, 0, 4 * (n + ants) * stride);
    for (int edge = 0; edge < n * n; edge++) trails[edge] = 1;
    for (int iteration = 0; iteration < iterations; iteration++) {
        for (int a = 0; a < n; a++)
            for (int b = 0; b < n; b++) weights[a * stride + b] = trails[a * n + b] * eta[a * n + b];
        for (int ant = 0; ant < ants; ant++) {
            for (int city = 0; city < n; city++) unvisited[ant * stride + city] = 1;
            tours[ant * n] = next_bits(&state) % n;
            unvisited[ant * stride + tours[ant * n]] = 0;
        }
        for (int step = 1; step < n; step++)
            for (int ant = 0; ant < ants; ant++) {
                float *row = weights + tours[ant * n + step - 1] * stride, *own = unvisited + ant * stride;
                int city = tours[ant * n + step] = next_city((__m256 *)row, (__m256 *)own, blocks, &state);
                own[city] = 0;
            }
        for (int edge = 0; edge < n * n; edge++) trails[edge] *= 1 - rho;
        for (int *tour = tours; tour < tours + ants * n; tour += n) {
            double length = 0;
            for (int step = 0, a = tour[n - 1]; step < n; a = tour[step++]) length += distances[a * n + tour[step]];
            for (int step = 0, a = tour[n - 1]; step < n; a = tour[step++])
                trails[tour[step] * n + a] = trails[a * n + tour[step]] += 1 / length;
            if (length < best) best = length;
        }
    }
    free(weights), free(trails), free(tours);
    return best;
}

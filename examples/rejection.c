/* Prints vectors with a fixed sum and upper bounds, one a line.
 *
 *   cc -O2 -o rejection examples/rejection.c -lm
 *   simplexcheck certify --command "./rejection {count} {seed} {total} {upper}" --scenario paper-4d
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_COORDINATES = 5000 };

/* SplitMix64 (Steele, Lea and Flood, 2014), as a number strictly between 0 and 1. */
static double uniform(uint64_t *state) {
    uint64_t bits = *state += 0x9E3779B97F4A7C15u;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9u;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBu;
    return ((double)((bits ^ bits >> 31) >> 12) + 0.5) * 0x1p-52;
}

/* Scaled exponentials are uniform on the simplex. Returns whether they also meet the bounds. */
static int propose(double *x, int n, double total, const double *upper, uint64_t *state) {
    double sum = 0;
    for (int i = 0; i < n; i++) sum += x[i] = -log(uniform(state));
    for (int i = 0; i < n; i++)
        if ((x[i] *= total / sum) > upper[i]) return 0;
    return 1;
}

int main(int argc, char **argv) {
    static double upper[MOST_COORDINATES], x[MOST_COORDINATES];
    if (argc != 5) {
        fprintf(stderr, "usage: %s COUNT SEED TOTAL UPPER,UPPER,...\n", argv[0]);
        return 2;
    }
    long count = strtol(argv[1], NULL, 10);
    uint64_t state = strtoull(argv[2], NULL, 10);
    double total = strtod(argv[3], NULL);
    int n = 0;
    for (char *word = strtok(argv[4], ","); word && n < MOST_COORDINATES; word = strtok(NULL, ","))
        upper[n++] = strtod(word, NULL);

    for (long row = 0; row < count; row++) {
        while (!propose(x, n, total, upper, &state)) continue;
        for (int i = 0; i < n; i++) printf("%.17g%c", x[i], i + 1 < n ? ',' : '\n');
    }
    return 0;
}

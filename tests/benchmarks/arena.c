/* foraging-arena by the default scheme, vectorised by hand: how fast this machine can go.
 *
 * It has the engine's noise and polynomials, and so its paths. It keeps the running sums too, but
 * no tape of the steps, and never tests whether a step is too long. by_hand.py builds it, with
 * the coefficients as EXP, ATANH, SINE and COSINE, and WIDTH lanes in a register.
 */
#include <stdint.h>
#include <string.h>

typedef double real __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t word __attribute__((vector_size(8 * WIDTH)));

#define LOW 0xFFFFFFFFu
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define HORNER(x, c) horner(x, c, sizeof c / sizeof *c)
#define EACH UNROLL for (int r = 0; r < REGISTERS; r++)
enum { REGISTERS = 4, QUADS = 8 }; /* several registers of paths at once hide each one's waits */

static const double exp_c[] = {EXP}, atanh_c[] = {2.0, ATANH};
static const double sine_c[] = {SINE}, cosine_c[] = {COSINE};

#if WIDTH == 8
#include <immintrin.h>
INLINE word product(word a, uint32_t b) {
    return (word)_mm512_mul_epu32((__m512i)a, _mm512_set1_epi64(b));
}
#elif WIDTH == 4
#include <immintrin.h>
INLINE word product(word a, uint32_t b) {
    return (word)_mm256_mul_epu32((__m256i)a, _mm256_set1_epi64x(b));
}
#else
INLINE word product(word a, uint32_t b) { return (a & LOW) * b; }
#endif

INLINE real horner(real x, const double *c, int count) {
    real total = (real){0} + c[count - 1];
    UNROLL for (int k = count - 2; k >= 0; k--) total = c[k] + total * x;
    return total;
}

INLINE real real_of(word whole, double offset) {
    return (real)(whole | 0x4330000000000000) - (0x1p52 - offset);
}

INLINE void normal_pair(word size, word turn, double dt, real *first, real *second) {
    word moved = (word)(real_of(size, 0) * 0x1p-32 + 0x1p-33) + 0x00095F619980C433;
    real mantissa = (real)((moved & 0xFFFFFFFFFFFFF) + 0x3FE6A09E667F3BCD);
    real s = (mantissa - 1) / (mantissa + 1);
    real radius = s * HORNER(s * s, atanh_c) + real_of(moved >> 52, -1023) * 0.6931471805599453;
    radius *= -2 * dt;
    for (int k = 0; k < WIDTH; k++) radius[k] = __builtin_sqrt(radius[k]);
    real angle = real_of(turn | 1, -0x1p31) * (3.141592653589793 / 0x1p32);
    *first = (real)((word)(radius * HORNER(angle * angle, cosine_c)) ^ (turn << 63));
    *second = radius * angle * HORNER(angle * angle, sine_c);
}

/* Philox4x32-10 and Box-Muller: the increments of one noise over four steps. */
INLINE void draw(real out[4][REGISTERS], word path, uint64_t quad, int noise, uint64_t seed, double dt) {
    word a[REGISTERS], b[REGISTERS], c[REGISTERS], d[REGISTERS], zero = {0};
    EACH a[r] = zero + quad, b[r] = path + r * WIDTH, c[r] = zero + noise, d[r] = zero;
    UNROLL for (uint64_t turn = 0; turn < 10; turn++) EACH {
        word first = product(a[r], 0xD2511F53), second = product(c[r], 0xCD9E8D57);
        a[r] = (second >> 32) ^ b[r] ^ ((seed & LOW) + turn * 0x9E3779B9);
        c[r] = (first >> 32) ^ d[r] ^ ((seed >> 32) + turn * 0xBB67AE85);
        b[r] = second, d[r] = first;
    }
    EACH {
        normal_pair(a[r] & LOW, b[r] & LOW, dt, &out[0][r], &out[1][r]);
        normal_pair(c[r] & LOW, d[r] & LOW, dt, &out[2][r], &out[3][r]);
    }
}

/* `out` is [x1, x2, their sums, the sums of their squares][path]. `paths` is a multiple of 32,
 * and so is `steps`. */
void arena(const double *start, const double *p, int64_t paths, int64_t steps, double dt,
           uint64_t seed, double *restrict out) {
    const double b = p[1] * dt, s = p[2] * dt, beta = p[3], h = p[4] * dt, f = p[6] * dt;
    const double g1 = p[7], g2 = -p[8];
    const double a = (p[0] - g1 * g1 / 2) * dt, c = (p[5] + g2 * g2 / 2) * dt;
    for (int64_t first = 0; first < paths; first += REGISTERS * WIDTH) {
        real v[6][REGISTERS] = {0}, noise[2][4 * QUADS][REGISTERS];
        word path;
        for (int k = 0; k < WIDTH; k++) path[k] = first + k;
        EACH v[0][r] += start[0], v[1][r] += start[1];
        for (int64_t step = 0; step < steps; step += 4 * QUADS) {
            for (int k = 0; k < 2 * QUADS; k++)
                draw(noise[k % 2] + k / 2 * 4, path, step / 4 + k / 2, k % 2, seed, dt);
            for (int k = 0; k < 4 * QUADS; k++) EACH {
                real x = v[0][r], y = v[1][r], share = 1 / (beta + y);
                real kick_x = a + g1 * noise[0][k][r], kick_y = g2 * noise[1][k][r] - c;
                v[2][r] += x, v[3][r] += y, v[4][r] += x * x, v[5][r] += y * y;
                real u = kick_x - b * x - s * y * share, w = kick_y + h * x * share - f * y;
                real px = x + x * u * (1 + 0.5 * u), py = y + y * w * (1 + 0.5 * w);
                share = 1 / (beta + py);
                u = 0.5 * (u + kick_x - b * px - s * py * share);
                w = 0.5 * (w + kick_y + h * px * share - f * py);
                v[0][r] = x * HORNER(u, exp_c), v[1][r] = y * HORNER(w, exp_c);
            }
        }
        for (int k = 0; k < 6; k++) memcpy(out + k * paths + first, v[k], sizeof v[k]);
    }
}

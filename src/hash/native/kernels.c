// SHA-256 and SHA-512 (FIPS 180-4), MD5 (RFC 1321) and the CRC of POSIX's `cksum`, for x86-64.
//
// One message's hash waits on its own previous round, so the gain lies in hashing several at once. The rounds are
// macros over a type, which is a word for one message, or a vector that holds the same word of several.

#include "kernels.h"

#include <cpuid.h>
#include <immintrin.h>
#include <string.h>

#define AVX512 __attribute__((target("avx512f,avx512bw")))
#define AVX2 __attribute__((target("avx2,bmi,bmi2")))
#define SHA_NI __attribute__((target("sha,sse4.1")))
#define CLMUL __attribute__((target("pclmul,sse4.1")))
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED(i, count) _Pragma("GCC unroll 80") for (int i = 0; i < (count); i++)
#define KERNEL(name) static void name(State *const state[], const uint8_t *const data[], size_t bytes)

typedef uint32_t Words16 __attribute__((vector_size(64)));
typedef uint32_t Words8 __attribute__((vector_size(32)));
typedef uint64_t Longs8 __attribute__((vector_size(64)));

// The first 64 bits of the fractions of the cube roots of the first 80 primes. SHA-256 takes the upper halves.
static const uint64_t SHA_CONSTANTS[80] = {
    0x428a2f98d728ae22, 0x7137449123ef65cd, 0xb5c0fbcfec4d3b2f, 0xe9b5dba58189dbbc, 0x3956c25bf348b538,
    0x59f111f1b605d019, 0x923f82a4af194f9b, 0xab1c5ed5da6d8118, 0xd807aa98a3030242, 0x12835b0145706fbe,
    0x243185be4ee4b28c, 0x550c7dc3d5ffb4e2, 0x72be5d74f27b896f, 0x80deb1fe3b1696b1, 0x9bdc06a725c71235,
    0xc19bf174cf692694, 0xe49b69c19ef14ad2, 0xefbe4786384f25e3, 0x0fc19dc68b8cd5b5, 0x240ca1cc77ac9c65,
    0x2de92c6f592b0275, 0x4a7484aa6ea6e483, 0x5cb0a9dcbd41fbd4, 0x76f988da831153b5, 0x983e5152ee66dfab,
    0xa831c66d2db43210, 0xb00327c898fb213f, 0xbf597fc7beef0ee4, 0xc6e00bf33da88fc2, 0xd5a79147930aa725,
    0x06ca6351e003826f, 0x142929670a0e6e70, 0x27b70a8546d22ffc, 0x2e1b21385c26c926, 0x4d2c6dfc5ac42aed,
    0x53380d139d95b3df, 0x650a73548baf63de, 0x766a0abb3c77b2a8, 0x81c2c92e47edaee6, 0x92722c851482353b,
    0xa2bfe8a14cf10364, 0xa81a664bbc423001, 0xc24b8b70d0f89791, 0xc76c51a30654be30, 0xd192e819d6ef5218,
    0xd69906245565a910, 0xf40e35855771202a, 0x106aa07032bbd1b8, 0x19a4c116b8d2d0c8, 0x1e376c085141ab53,
    0x2748774cdf8eeb99, 0x34b0bcb5e19b48a8, 0x391c0cb3c5c95a63, 0x4ed8aa4ae3418acb, 0x5b9cca4f7763e373,
    0x682e6ff3d6b2b8a3, 0x748f82ee5defb2fc, 0x78a5636f43172f60, 0x84c87814a1f0ab72, 0x8cc702081a6439ec,
    0x90befffa23631e28, 0xa4506cebde82bde9, 0xbef9a3f7b2c67915, 0xc67178f2e372532b, 0xca273eceea26619c,
    0xd186b8c721c0c207, 0xeada7dd6cde0eb1e, 0xf57d4f7fee6ed178, 0x06f067aa72176fba, 0x0a637dc5a2c898a6,
    0x113f9804bef90dae, 0x1b710b35131c471b, 0x28db77f523047d84, 0x32caab7b40c72493, 0x3c9ebe0a15c9bebc,
    0x431d67c49c100d4c, 0x4cc5d4becb3e42b6, 0x597f299cfc657e2a, 0x5fcb6fab3ad6faec, 0x6c44198c4a475817,
};

// The same of the square roots of the first eight primes.
static const uint64_t SHA_START[8] = {
    0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1,
    0x510e527fade682d1, 0x9b05688c2b3e6c1f, 0x1f83d9abfb41bd6b, 0x5be0cd19137e2179,
};

// The first 32 bits of the fractions of |sin 1| to |sin 64|.
static const uint32_t MD5_CONSTANTS[64] = {
    0xd76aa478, 0xe8c7b756, 0x242070db, 0xc1bdceee, 0xf57c0faf, 0x4787c62a, 0xa8304613, 0xfd469501,
    0x698098d8, 0x8b44f7af, 0xffff5bb1, 0x895cd7be, 0x6b901122, 0xfd987193, 0xa679438e, 0x49b40821,
    0xf61e2562, 0xc040b340, 0x265e5a51, 0xe9b6c7aa, 0xd62f105d, 0x02441453, 0xd8a1e681, 0xe7d3fbc8,
    0x21e1cde6, 0xc33707d6, 0xf4d50d87, 0x455a14ed, 0xa9e3e905, 0xfcefa3f8, 0x676f02d9, 0x8d2a4c8a,
    0xfffa3942, 0x8771f681, 0x6d9d6122, 0xfde5380c, 0xa4beea44, 0x4bdecfa9, 0xf6bb4b60, 0xbebfbc70,
    0x289b7ec6, 0xeaa127fa, 0xd4ef3085, 0x04881d05, 0xd9d4d039, 0xe6db99e5, 0x1fa27cf8, 0xc4ac5665,
    0xf4292244, 0x432aff97, 0xab9423a7, 0xfc93a039, 0x655b59c3, 0x8f0ccc92, 0xffeff47d, 0x85845dd1,
    0x6fa87e4f, 0xfe2ce6e0, 0xa3014314, 0x4e0811a1, 0xf7537e82, 0xbd3af235, 0x2ad7d2bb, 0xeb86d391,
};

static _Alignas(16) uint32_t sha256_constants[64];

// ---- Loading one block of each message, so that w[i] holds every message's word i

// Zipping the upper half of the rows with the lower half, once for each bit of a row's index, transposes a matrix.
#define TRANSPOSE(rows, count, zip, low, high)                              \
  UNROLLED(pass, __builtin_ctz(count)) {                                    \
    __m512i zipped[count];                                                  \
    UNROLLED(i, count) zipped[i] = zip(rows[i / 2], i % 2 ? high : low, rows[i / 2 + count / 2]); \
    UNROLLED(i, count) rows[i] = zipped[i];                                 \
  }

AVX512 INLINE void load_words16(Words16 w[16], const uint8_t *const data[], size_t at, bool big_endian) {
  const Words16 low = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
  const __m512i swap = _mm512_set4_epi32(0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203);
  __m512i rows[16];
  UNROLLED(i, 16) rows[i] = _mm512_loadu_si512(data[i] + at);
  TRANSPOSE(rows, 16, _mm512_permutex2var_epi32, (__m512i)low, (__m512i)(low + 8));
  UNROLLED(i, 16) w[i] = (Words16)(big_endian ? _mm512_shuffle_epi8(rows[i], swap) : rows[i]);
}

AVX512 INLINE void load_longs8(Longs8 w[16], const uint8_t *const data[], size_t at) {
  const Longs8 low = {0, 8, 1, 9, 2, 10, 3, 11};
  const __m512i swap = _mm512_set4_epi32(0x08090a0b, 0x0c0d0e0f, 0x00010203, 0x04050607);
  UNROLLED(half, 2) {
    __m512i rows[8];
    UNROLLED(i, 8) rows[i] = _mm512_loadu_si512(data[i] + at + 64 * half);
    TRANSPOSE(rows, 8, _mm512_permutex2var_epi64, (__m512i)low, (__m512i)(low + 4));
    UNROLLED(i, 8) w[8 * half + i] = (Longs8)_mm512_shuffle_epi8(rows[i], swap);
  }
}

// AVX2 zips only within each half of a vector, so each half transposes four words of four messages.
AVX2 INLINE void load_words8(Words8 w[16], const uint8_t *const data[], size_t at, bool big_endian) {
  const __m256i swap = _mm256_broadcastsi128_si256(_mm_set_epi32(0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203));
  UNROLLED(quarter, 4) {
    __m256i rows[4], zipped[4];
    size_t from = at + 16 * quarter;
    UNROLLED(i, 4) rows[i] = _mm256_loadu2_m128i((const void *)(data[i + 4] + from), (const void *)(data[i] + from));
    UNROLLED(pass, 2) {
      UNROLLED(i, 2) zipped[2 * i] = _mm256_unpacklo_epi32(rows[i], rows[i + 2]);
      UNROLLED(i, 2) zipped[2 * i + 1] = _mm256_unpackhi_epi32(rows[i], rows[i + 2]);
      UNROLLED(i, 4) rows[i] = zipped[i];
    }
    UNROLLED(i, 4) w[4 * quarter + i] = (Words8)(big_endian ? _mm256_shuffle_epi8(rows[i], swap) : rows[i]);
  }
}

// A kernel's body. For each block, `load` fills `w`, and `rounds` mixes that into the working variables `v`.
#define FOR_EACH_BLOCK(Type, width, field, count, load, rounds)             \
  union { Type all; __typeof__(state[0]->field[0]) lane[width]; } h[count]; \
  for (int n = 0; n < width; n++) UNROLLED(i, count) h[i].lane[n] = state[n]->field[i]; \
  for (size_t at = 0; at < bytes; at += 16 * sizeof state[0]->field[0]) {   \
    Type w[16], v[count];                                                   \
    load;                                                                   \
    UNROLLED(i, count) v[i] = h[i].all;                                     \
    rounds;                                                                 \
    UNROLLED(i, count) h[i].all += v[i];                                    \
  }                                                                         \
  for (int n = 0; n < width; n++) UNROLLED(i, count) state[n]->field[i] = h[i].lane[n]

// ---- SHA-2

#define ROTATE(x, by, bits) ((x) >> (by) | (x) << ((bits) - (by)))
#define BIG_SIGMA(x, bits, p, q, r) XOR3(ROTATE(x, p, bits), ROTATE(x, q, bits), ROTATE(x, r, bits))
#define SMALL_SIGMA(x, bits, p, q, r) XOR3(ROTATE(x, p, bits), ROTATE(x, q, bits), (x) >> r)

// The empty `asm` keeps the compiler from reordering a sum, so that the terms which come late are added last.
#define ADD(sum, term, registers) { sum += term; __asm__("" : "+" registers(sum)); }

// The working variables a to h stay where they are, and their names move by one place in each round.
#define V(letter) v[(letter - t) & 7]
#define SHA2_ROUND(majority, bits, constant, a1, a2, a3, e1, e2, e3)        \
  {                                                                         \
    ADD(V(7), w[t] + constant, "v");                                        \
    ADD(V(7), CHOOSE(V(4), V(5), V(6)), "v");                               \
    ADD(V(7), BIG_SIGMA(V(4), bits, e1, e2, e3), "v");                      \
    V(3) += V(7);                                                           \
    ADD(V(7), majority(V(0), V(1), V(2)), "v");                             \
    ADD(V(7), BIG_SIGMA(V(0), bits, a1, a2, a3), "v");                      \
  }

// After a round, its word is replaced by the word for sixteen rounds later. The outer loop is not unrolled, since
// system calls push a long kernel out of the instruction cache. That saves a tenth of the hashing on small files.
#define SHA2_ROUNDS(majority, count, bits, constants, a1, a2, a3, e1, e2, e3, x1, x2, x3, y1, y2, y3) \
  _Pragma("GCC unroll 1") for (int first = 0; first < count - 16; first += 16) UNROLLED(t, 16) { \
    SHA2_ROUND(majority, bits, constants[first + t], a1, a2, a3, e1, e2, e3); \
    w[t] += SMALL_SIGMA(w[(t + 1) & 15], bits, x1, x2, x3) + w[(t + 9) & 15]; \
    w[t] += SMALL_SIGMA(w[(t + 14) & 15], bits, y1, y2, y3);                \
  }                                                                         \
  UNROLLED(t, 16) SHA2_ROUND(majority, bits, constants[count - 16 + t], a1, a2, a3, e1, e2, e3)
#define SHA256_ROUNDS(majority) \
  SHA2_ROUNDS(majority, 64, 32, sha256_constants, 2, 13, 22, 6, 11, 25, 7, 18, 3, 17, 19, 10)
#define SHA512_ROUNDS(majority) \
  SHA2_ROUNDS(majority, 80, 64, SHA_CONSTANTS, 28, 34, 39, 14, 18, 41, 1, 8, 7, 19, 61, 6)

#define XOR3(x, y, z) ((x) ^ (y) ^ (z))
#define CHOOSE(x, y, z) ((((y) ^ (z)) & (x)) ^ (z))
#define MAJORITY(x, y, z) ((((x) ^ (y)) & ((y) ^ (z))) ^ (y))
// One instruction, which the compiler does not find by itself. With `ADD`, it makes a kernel 8% faster on Zen 5.
#define MAJORITY512(x, y, z) (__typeof__(x))_mm512_ternarylogic_epi32((__m512i)z, (__m512i)y, (__m512i)x, 0xe8)

AVX512 KERNEL(sha256_avx512) {
  FOR_EACH_BLOCK(Words16, 16, words, 8, load_words16(w, data, at, true), SHA256_ROUNDS(MAJORITY512));
}

AVX2 KERNEL(sha256_avx2) {
  FOR_EACH_BLOCK(Words8, 8, words, 8, load_words8(w, data, at, true), SHA256_ROUNDS(MAJORITY));
}

AVX512 KERNEL(sha512_avx512) {
  FOR_EACH_BLOCK(Longs8, 8, longs, 8, load_longs8(w, data, at), SHA512_ROUNDS(MAJORITY512));
}

// One message alone goes to the OpenSSL that Node exports, which is about a third faster than scalar C. OpenSSL's
// context begins with the state. The rest of it is zero here, which means that no partial block is waiting.
typedef int Update(void *context, const void *data, size_t bytes);
Update SHA256_Update __attribute__((weak, visibility("default")));
Update SHA512_Update __attribute__((weak, visibility("default")));

static void with_openssl(Update *update, State *state, size_t state_bytes, const uint8_t *data, size_t bytes) {
  uint64_t context[64] = {0};
  update(memcpy(context, state, state_bytes), data, bytes);
  memcpy(state, context, state_bytes);
}

KERNEL(sha256_openssl) { with_openssl(SHA256_Update, state[0], 32, data[0], bytes); }
KERNEL(sha512_openssl) { with_openssl(SHA512_Update, state[0], 64, data[0], bytes); }

// The SHA extensions hold a state as the vectors (a, b, e, f) and (c, d, g, h), and do two rounds in one instruction.
SHA_NI INLINE void sha256_interleaved(int width, State *const state[], const uint8_t *const data[], size_t bytes) {
  const __m128i swap = _mm_set_epi32(0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203);
  __m128i abef[2], cdgh[2], old_abef[2], old_cdgh[2], w[2][4];
  UNROLLED(n, width) {
    const uint32_t *h = state[n]->words;
    abef[n] = _mm_set_epi32(h[0], h[1], h[4], h[5]);
    cdgh[n] = _mm_set_epi32(h[2], h[3], h[6], h[7]);
  }
  for (size_t at = 0; at < bytes; at += 64) {
    UNROLLED(n, width) old_abef[n] = abef[n], old_cdgh[n] = cdgh[n];
    UNROLLED(t, 16) UNROLLED(n, width) {
      __m128i *m = w[n];
      if (t < 4) m[t] = _mm_shuffle_epi8(_mm_loadu_si128((const void *)(data[n] + at + 16 * t)), swap);
      else {
        __m128i seventh_last = _mm_alignr_epi8(m[(t - 1) & 3], m[(t - 2) & 3], 4);
        __m128i sum = _mm_add_epi32(_mm_sha256msg1_epu32(m[t & 3], m[(t - 3) & 3]), seventh_last);
        m[t & 3] = _mm_sha256msg2_epu32(sum, m[(t - 1) & 3]);
      }
      __m128i input = _mm_add_epi32(m[t & 3], _mm_load_si128((const void *)(sha256_constants + 4 * t)));
      cdgh[n] = _mm_sha256rnds2_epu32(cdgh[n], abef[n], input);
      abef[n] = _mm_sha256rnds2_epu32(abef[n], cdgh[n], _mm_shuffle_epi32(input, 0x0e));
    }
    UNROLLED(n, width) abef[n] = _mm_add_epi32(abef[n], old_abef[n]), cdgh[n] = _mm_add_epi32(cdgh[n], old_cdgh[n]);
  }
  UNROLLED(n, width) {
    _mm_storeu_si128((void *)state[n]->words, _mm_shuffle_epi32(_mm_unpackhi_epi64(cdgh[n], abef[n]), 0x1b));
    _mm_storeu_si128((void *)(state[n]->words + 4), _mm_shuffle_epi32(_mm_unpacklo_epi64(cdgh[n], abef[n]), 0x1b));
  }
}

SHA_NI KERNEL(sha256_ni) { sha256_interleaved(1, state, data, bytes); }
SHA_NI KERNEL(sha256_ni_two) { sha256_interleaved(2, state, data, bytes); }

// ---- MD5

static const int MD5_SHIFTS[4][4] = {{7, 12, 17, 22}, {5, 9, 14, 20}, {4, 11, 16, 23}, {6, 10, 15, 21}};

#define M(letter) m[(letter - t) & 3]
#define MD5_STEP(v, w, registers)                                           \
  {                                                                         \
    __auto_type m = v;                                                      \
    ADD(M(0), w[(t < 16 ? t : t < 32 ? 5 * t + 1 : t < 48 ? 3 * t + 5 : 7 * t) & 15] + MD5_CONSTANTS[t], registers); \
    M(0) += t < 16   ? CHOOSE(M(1), M(2), M(3))                             \
            : t < 32 ? CHOOSE(M(3), M(1), M(2))                             \
            : t < 48 ? XOR3(M(3), M(2), M(1))                               \
                     : M(2) ^ (M(1) | ~M(3));                               \
    M(0) = M(1) + ROTATE(M(0), 32 - MD5_SHIFTS[t / 16][t & 3], 32);         \
  }
#define MD5_ROUNDS(registers) UNROLLED(t, 64) MD5_STEP(v, w, registers)

AVX512 KERNEL(md5_avx512) { FOR_EACH_BLOCK(Words16, 16, words, 4, load_words16(w, data, at, false), MD5_ROUNDS("v")); }

AVX2 KERNEL(md5_avx2) { FOR_EACH_BLOCK(Words8, 8, words, 4, load_words8(w, data, at, false), MD5_ROUNDS("x")); }

// Two sets of eight lanes take turns, since each step waits on the one before. On Zen 3 a run takes a sixth less time.
AVX2 KERNEL(md5_avx2_two) {
  Words8 h[2][4], blocks[2][16], working[2][4];
  for (int n = 0; n < 16; n++) UNROLLED(i, 4) h[n / 8][i][n % 8] = state[n]->words[i];
  for (size_t at = 0; at < bytes; at += 64) {
    UNROLLED(set, 2) load_words8(blocks[set], data + 8 * set, at, false);
    UNROLLED(set, 2) UNROLLED(i, 4) working[set][i] = h[set][i];
    UNROLLED(t, 64) UNROLLED(set, 2) MD5_STEP(working[set], blocks[set], "x");
    UNROLLED(set, 2) UNROLLED(i, 4) h[set][i] += working[set][i];
  }
  for (int n = 0; n < 16; n++) UNROLLED(i, 4) state[n]->words[i] = h[n / 8][i][n % 8];
}

AVX2 KERNEL(md5_scalar) { FOR_EACH_BLOCK(uint32_t, 1, words, 4, memcpy(w, data[0] + at, 64), MD5_ROUNDS("r")); }

// ---- The CRC. Its state is four 128-bit polynomials: 64 bytes that have the same remainder as the message so far.

// The remainders of x^512 and x^576, which move the two halves of a polynomial one block along.
static uint32_t crc_shifts[2];

static uint32_t crc_byte(uint32_t crc, uint8_t byte) {
  crc ^= (uint32_t)byte << 24;
  for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc >> 31) * 0x04c11db7;
  return crc;
}

CLMUL KERNEL(crc_clmul) {
  const __m128i reverse = _mm_set_epi32(0x00010203, 0x04050607, 0x08090a0b, 0x0c0d0e0f);
  const __m128i shifts = _mm_set_epi64x(crc_shifts[1], crc_shifts[0]);
  __m128i parts[4];
  memcpy(parts, state[0], 64);
  for (size_t at = 0; at < bytes; at += 64) UNROLLED(i, 4) {
    __m128i moved = _mm_clmulepi64_si128(parts[i], shifts, 0x00) ^ _mm_clmulepi64_si128(parts[i], shifts, 0x11);
    parts[i] = moved ^ _mm_shuffle_epi8(_mm_loadu_si128((const void *)(data[0] + at + 16 * i)), reverse);
  }
  memcpy(state[0], parts, 64);
}

// The state, then the bytes that filled no block, then the length, low byte first and in as few bytes as it needs.
static uint32_t finish_crc(const Lane *lane, uint64_t total) {
  uint32_t crc = 0;
  for (int i = 0; i < 64; i++) crc = crc_byte(crc, ((const uint8_t *)lane->state)[i ^ 15]);
  for (size_t i = 0; i < total % 64; i++) crc = crc_byte(crc, lane->end[i]);
  for (; total > 0; total >>= 8) crc = crc_byte(crc, (uint8_t)total);
  return ~crc;
}

// ---- Messages

void start_message(Algorithm algorithm, State *state) {
  *state = algorithm == MD5 ? (State){{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476}} : (State){{0}};
  for (int i = 0; i < 8; i++) {
    if (algorithm == SHA256) state->words[i] = SHA_START[i] >> 32;
    if (algorithm == SHA512) state->longs[i] = SHA_START[i];
  }
}

size_t pad_message(Algorithm algorithm, uint8_t *bytes, size_t length, uint64_t total) {
  if (algorithm == CRC) return length - length % 64;
  size_t block = algorithm == SHA512 ? 128 : 64;
  size_t padded = (length + block / 8 + block) / block * block;
  uint64_t bits = algorithm == MD5 ? total * 8 : __builtin_bswap64(total * 8);
  memset(bytes + length, 0, padded - length);
  bytes[length] = 0x80;
  memcpy(bytes + padded - 8, &bits, 8);
  return padded;
}

size_t write_digest(const Lane *lane, uint64_t total, uint8_t *digest) {
  // The length of each digest, and what to flip in a byte's index to make its word big-endian.
  static const uint8_t LENGTHS[] = {[SHA256] = 32, [SHA512] = 64, [MD5] = 16, [CRC] = 4};
  static const uint8_t FLIPS[] = {[SHA256] = 3, [SHA512] = 7, [MD5] = 0, [CRC] = 3};
  State last = lane->algorithm == CRC ? (State){{finish_crc(lane, total)}} : *lane->state;
  size_t length = LENGTHS[lane->algorithm], flip = FLIPS[lane->algorithm];
  for (size_t i = 0; i < length; i++) digest[i] = ((const uint8_t *)&last)[i ^ flip];
  return length;
}

// ---- The kernels that this CPU can run

Kernel kernels[KERNEL_COUNT];

void prepare_kernels(void) {
  for (int t = 0; t < 64; t++) sha256_constants[t] = SHA_CONSTANTS[t] >> 32;
  uint32_t power = 1;
  for (int bytes = 1; bytes <= 72; bytes++) {
    power = crc_byte(power, 0);
    if (bytes >= 64 && bytes % 8 == 0) crc_shifts[bytes / 8 - 8] = power;
  }

  // `__builtin_cpu_supports` also asks whether the system saves the wide registers.
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx);
  __builtin_cpu_init();
  bool sha = ebx & bit_SHA && __builtin_cpu_supports("sse4.1");
  bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
  bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw");
  bool openssl = SHA256_Update && SHA512_Update;
  bool clmul = __builtin_cpu_supports("pclmul") && __builtin_cpu_supports("sse4.1");

  // How many lanes AVX-512 needs to beat the SHA extensions. Those are slow on Intel's cores before Sapphire Rapids,
  // which brought SERIALIZE. AMD's Zen 4, which lacks Zen 5's VP2INTERSECT, does each 512-bit operation in two halves.
  bool serialize = edx >> 14 & 1, vp2intersect = edx >> 8 & 1;
  int sha256_lanes = __builtin_cpu_is("amd") ? (vp2intersect ? 11 : MOST_LANES + 1) : serialize ? 11 : 7;

  const Kernel all[KERNEL_COUNT] = {
      {"sha256-avx512", SHA256, sha256_avx512, 16, sha ? sha256_lanes : 9, avx512 && (sha || openssl)},
      {"sha256-ni-x2", SHA256, sha256_ni_two, 2, 2, sha},
      {"sha256-ni", SHA256, sha256_ni, 1, 1, sha},
      {"sha256-avx2", SHA256, sha256_avx2, 8, 3, avx2 && openssl},
      {"sha256-openssl", SHA256, sha256_openssl, 1, 1, openssl},
      {"sha512-avx512", SHA512, sha512_avx512, 8, 2, avx512 && openssl},
      {"sha512-openssl", SHA512, sha512_openssl, 1, 1, openssl},
      {"md5-avx512", MD5, md5_avx512, 16, 2, avx512},
      {"md5-avx2-x2", MD5, md5_avx2_two, 16, 9, avx2},
      {"md5-avx2", MD5, md5_avx2, 8, 2, avx2},
      {"md5-scalar", MD5, md5_scalar, 1, 1, avx2},
      {"crc-clmul", CRC, crc_clmul, 1, 1, clmul},
  };
  memcpy(kernels, all, sizeof all);
}

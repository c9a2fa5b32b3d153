/* The integer intrinsics of SSE2, in plain C.

   Some programs, such as stb_image, use them on any x86-64 without asking whether the compiler
   has them. The results are exact, but no vector instruction is used, and __m128i is passed as a
   union would be. __SSE2__ stays undefined, so that code which does ask takes its scalar path. */

#ifndef _EMMINTRIN_H_INCLUDED
#define _EMMINTRIN_H_INCLUDED

typedef union __attribute__((__aligned__(16))) {
    long long __i64[2];
    unsigned long long __u64[2];
    int __i32[4];
    unsigned __u32[4];
    short __i16[8];
    unsigned short __u16[8];
    signed char __i8[16];
    unsigned char __u8[16];
} __m128i;

#define _MM_SHUFFLE(d, c, b, a) ((d) << 6 | (c) << 4 | (b) << 2 | (a))

/* Defines an intrinsic whose result has `value` in lane `__i` of the view `lanes`. */
#define __SSE_LANES(name, parameters, lanes, value)                            \
    static __inline__ __m128i name parameters {                                \
        __m128i __r;                                                           \
        int __i;                                                               \
        for (__i = 0; __i < (int)(16 / sizeof *__r.lanes); __i++)              \
            __r.lanes[__i] = (value);                                          \
        return __r;                                                            \
    }
#define __SSE_BINARY(name, lanes, value) __SSE_LANES(name, (__m128i __a, __m128i __b), lanes, value)
#define __SSE_WITH_INT(name, lanes, value) __SSE_LANES(name, (__m128i __a, int __n), lanes, value)
#define __SSE_OPERATOR(name, lanes, op) __SSE_BINARY(name, lanes, __a.lanes[__i] op __b.lanes[__i])
#define __SSE_COMPARE(name, lanes, op) __SSE_BINARY(name, lanes, -(__a.lanes[__i] op __b.lanes[__i]))
#define __SSE_PICK(name, lanes, op) \
    __SSE_BINARY(name, lanes, __a.lanes[__i] op __b.lanes[__i] ? __a.lanes[__i] : __b.lanes[__i])
#define __SSE_SATURATE(name, lanes, op, low, high) \
    __SSE_BINARY(name, lanes, __sse_clamp(__a.lanes[__i] op __b.lanes[__i], low, high))
#define __SSE_PACK(name, lanes, from, half, low, high) \
    __SSE_BINARY(name, lanes, __sse_clamp(__i < half ? __a.from[__i] : __b.from[__i - half], low, high))
#define __SSE_UNPACK(name, lanes, first) \
    __SSE_BINARY(name, lanes, __i & 1 ? __b.lanes[first + (__i >> 1)] : __a.lanes[first + (__i >> 1)])
#define __SSE_SHIFT(name, lanes, op, bits) \
    __SSE_WITH_INT(name, lanes, (unsigned)__n < bits ? __a.lanes[__i] op __n : 0)

static __inline__ int __sse_clamp(int __x, int __low, int __high) {
    return __x < __low ? __low : __x > __high ? __high : __x;
}

/* Memory. */

static __inline__ __m128i _mm_load_si128(const __m128i *__p) { return *__p; }
static __inline__ __m128i _mm_loadu_si128(const void *__p) { return *(const __m128i *)__p; }
static __inline__ void _mm_store_si128(__m128i *__p, __m128i __a) { *__p = __a; }
static __inline__ void _mm_storeu_si128(void *__p, __m128i __a) { __builtin_memcpy(__p, &__a, 16); }
static __inline__ void _mm_storel_epi64(void *__p, __m128i __a) { __builtin_memcpy(__p, &__a, 8); }
__SSE_LANES(_mm_loadl_epi64, (const void *__p), __i64, __i ? 0 : *(const long long *)__p)

/* From and to scalars. */

__SSE_LANES(_mm_setzero_si128, (void), __i64, 0)
__SSE_LANES(_mm_set1_epi8, (char __x), __i8, __x)
__SSE_LANES(_mm_set1_epi16, (short __x), __i16, __x)
__SSE_LANES(_mm_set1_epi32, (int __x), __i32, __x)
__SSE_LANES(_mm_set1_epi64x, (long long __x), __i64, __x)
__SSE_LANES(_mm_cvtsi32_si128, (int __x), __i32, __i ? 0 : __x)
__SSE_LANES(_mm_insert_epi16, (__m128i __a, int __x, int __n), __i16,
            __i == (__n & 7) ? __x : __a.__i16[__i])
#define _mm_setr_epi8(...) ((__m128i){.__i8 = {__VA_ARGS__}})
#define _mm_setr_epi16(...) ((__m128i){.__i16 = {__VA_ARGS__}})
#define _mm_setr_epi32(...) ((__m128i){.__i32 = {__VA_ARGS__}})
#define _mm_set_epi16(h, g, f, e, d, c, b, a) _mm_setr_epi16(a, b, c, d, e, f, g, h)
#define _mm_set_epi32(d, c, b, a) _mm_setr_epi32(a, b, c, d)
#define _mm_set_epi64x(b, a) ((__m128i){.__i64 = {a, b}})

static __inline__ int _mm_cvtsi128_si32(__m128i __a) { return __a.__i32[0]; }
static __inline__ int _mm_extract_epi16(__m128i __a, int __n) { return __a.__u16[__n & 7]; }
static __inline__ int _mm_movemask_epi8(__m128i __a) {
    int __i, __mask = 0;
    for (__i = 0; __i < 16; __i++)
        __mask |= (__a.__u8[__i] >> 7) << __i;
    return __mask;
}

/* Arithmetic and logic. */

__SSE_OPERATOR(_mm_add_epi8, __u8, +)
__SSE_OPERATOR(_mm_add_epi16, __u16, +)
__SSE_OPERATOR(_mm_add_epi32, __u32, +)
__SSE_OPERATOR(_mm_add_epi64, __u64, +)
__SSE_OPERATOR(_mm_sub_epi8, __u8, -)
__SSE_OPERATOR(_mm_sub_epi16, __u16, -)
__SSE_OPERATOR(_mm_sub_epi32, __u32, -)
__SSE_OPERATOR(_mm_sub_epi64, __u64, -)
__SSE_SATURATE(_mm_adds_epi16, __i16, +, -32768, 32767)
__SSE_SATURATE(_mm_subs_epi16, __i16, -, -32768, 32767)
__SSE_SATURATE(_mm_adds_epu8, __u8, +, 0, 255)
__SSE_SATURATE(_mm_subs_epu8, __u8, -, 0, 255)
__SSE_OPERATOR(_mm_mullo_epi16, __i16, *)
__SSE_BINARY(_mm_mulhi_epi16, __i16, __a.__i16[__i] * __b.__i16[__i] >> 16)
__SSE_BINARY(_mm_mul_epu32, __u64, (unsigned long long)__a.__u32[2 * __i] * __b.__u32[2 * __i])
__SSE_BINARY(_mm_madd_epi16, __i32,
             __a.__i16[2 * __i] * __b.__i16[2 * __i] + __a.__i16[2 * __i + 1] * __b.__i16[2 * __i + 1])
__SSE_PICK(_mm_min_epi16, __i16, <)
__SSE_PICK(_mm_max_epi16, __i16, >)
__SSE_PICK(_mm_min_epu8, __u8, <)
__SSE_PICK(_mm_max_epu8, __u8, >)
__SSE_OPERATOR(_mm_and_si128, __u64, &)
__SSE_OPERATOR(_mm_or_si128, __u64, |)
__SSE_OPERATOR(_mm_xor_si128, __u64, ^)
__SSE_BINARY(_mm_andnot_si128, __u64, ~__a.__u64[__i] & __b.__u64[__i])
__SSE_COMPARE(_mm_cmpeq_epi8, __i8, ==)
__SSE_COMPARE(_mm_cmpeq_epi16, __i16, ==)
__SSE_COMPARE(_mm_cmpeq_epi32, __i32, ==)
__SSE_COMPARE(_mm_cmpgt_epi8, __i8, >)
__SSE_COMPARE(_mm_cmpgt_epi16, __i16, >)
__SSE_COMPARE(_mm_cmpgt_epi32, __i32, >)

/* Shifts. */

__SSE_SHIFT(_mm_slli_epi16, __u16, <<, 16)
__SSE_SHIFT(_mm_slli_epi32, __u32, <<, 32)
__SSE_SHIFT(_mm_slli_epi64, __u64, <<, 64)
__SSE_SHIFT(_mm_srli_epi16, __u16, >>, 16)
__SSE_SHIFT(_mm_srli_epi32, __u32, >>, 32)
__SSE_SHIFT(_mm_srli_epi64, __u64, >>, 64)
__SSE_WITH_INT(_mm_srai_epi16, __i16, __a.__i16[__i] >> ((unsigned)__n < 16 ? __n : 15))
__SSE_WITH_INT(_mm_srai_epi32, __i32, __a.__i32[__i] >> ((unsigned)__n < 32 ? __n : 31))
__SSE_WITH_INT(_mm_slli_si128, __u8, __i >= __n ? __a.__u8[__i - __n] : 0)
__SSE_WITH_INT(_mm_srli_si128, __u8, __i + __n < 16 ? __a.__u8[__i + __n] : 0)

/* Moving lanes. */

__SSE_WITH_INT(_mm_shuffle_epi32, __i32, __a.__i32[__n >> 2 * __i & 3])
__SSE_PACK(_mm_packs_epi16, __i8, __i16, 8, -128, 127)
__SSE_PACK(_mm_packus_epi16, __u8, __i16, 8, 0, 255)
__SSE_PACK(_mm_packs_epi32, __i16, __i32, 4, -32768, 32767)
__SSE_UNPACK(_mm_unpacklo_epi8, __u8, 0)
__SSE_UNPACK(_mm_unpackhi_epi8, __u8, 8)
__SSE_UNPACK(_mm_unpacklo_epi16, __u16, 0)
__SSE_UNPACK(_mm_unpackhi_epi16, __u16, 4)
__SSE_UNPACK(_mm_unpacklo_epi32, __u32, 0)
__SSE_UNPACK(_mm_unpackhi_epi32, __u32, 2)
__SSE_UNPACK(_mm_unpacklo_epi64, __u64, 0)
__SSE_UNPACK(_mm_unpackhi_epi64, __u64, 1)

#endif

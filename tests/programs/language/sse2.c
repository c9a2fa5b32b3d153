/* The plain-C <emmintrin.h> computes what the instructions do. */
#include <emmintrin.h>
#include <stdio.h>

static void show(const char *name, __m128i v) {
    unsigned long long halves[2];
    _mm_storeu_si128((__m128i *)halves, v);
    printf("%-16s %016llx%016llx\n", name, halves[1], halves[0]);
}

#define BINARY(name) show(#name, _mm_##name(a, b))
#define SHIFT(name) show(#name, _mm_xor_si128(_mm_##name(a, 3), _mm_##name(b, 78)))

int main(void) {
    __m128i a = _mm_setr_epi16(1, -2, 32767, -32768, 300, -300, 0x1234, 77);
    __m128i b = _mm_set_epi32(0x4d1234, -5, 0x7fff8000, -131071);
    BINARY(add_epi8); BINARY(add_epi16); BINARY(add_epi32); BINARY(add_epi64); BINARY(sub_epi8);
    BINARY(sub_epi16); BINARY(sub_epi32); BINARY(sub_epi64); BINARY(adds_epi16);
    BINARY(subs_epi16); BINARY(adds_epu8); BINARY(subs_epu8); BINARY(mullo_epi16);
    BINARY(mulhi_epi16); BINARY(mul_epu32); BINARY(madd_epi16); BINARY(min_epi16);
    BINARY(max_epi16); BINARY(min_epu8); BINARY(max_epu8); BINARY(and_si128); BINARY(or_si128);
    BINARY(xor_si128); BINARY(andnot_si128); BINARY(cmpeq_epi8); BINARY(cmpeq_epi16);
    BINARY(cmpeq_epi32); BINARY(cmpgt_epi8); BINARY(cmpgt_epi16); BINARY(cmpgt_epi32);
    BINARY(packs_epi16); BINARY(packus_epi16); BINARY(packs_epi32); BINARY(unpacklo_epi8);
    BINARY(unpackhi_epi8); BINARY(unpacklo_epi16); BINARY(unpackhi_epi16);
    BINARY(unpacklo_epi32); BINARY(unpackhi_epi32); BINARY(unpacklo_epi64);
    BINARY(unpackhi_epi64);
    SHIFT(slli_epi16); SHIFT(slli_epi32); SHIFT(slli_epi64); SHIFT(srli_epi16);
    SHIFT(srli_epi32); SHIFT(srli_epi64); SHIFT(srai_epi16); SHIFT(srai_epi32);
    SHIFT(slli_si128); SHIFT(srli_si128); SHIFT(shuffle_epi32);
    _mm_storel_epi64(&b, _mm_insert_epi16(_mm_set1_epi8(-3), 9, 2));
    show("halves", _mm_add_epi32(_mm_loadl_epi64(&a), _mm_load_si128(&b)));
    printf("%x %d %d\n", _mm_movemask_epi8(a), _mm_extract_epi16(a, 1), _mm_cvtsi128_si32(b));
    return 0;
}

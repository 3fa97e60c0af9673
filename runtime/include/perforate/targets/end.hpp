// Closes what begin.hpp opened.
#undef perforate
#undef PERFORATE_LEVEL_NAMESPACE
#undef PERFORATE_AVX512

#if PERFORATE_LEVEL > 1 && defined(__clang__)
#pragma clang attribute pop
#elif PERFORATE_LEVEL > 1
#pragma GCC diagnostic pop
#pragma GCC pop_options
#endif

#if PERFORATE_LEVEL >= 2
#pragma pop_macro("__SSE3__")
#pragma pop_macro("__SSSE3__")
#pragma pop_macro("__SSE4_1__")
#pragma pop_macro("__SSE4_2__")
#pragma pop_macro("__POPCNT__")
#endif
#if PERFORATE_LEVEL >= 3
#pragma pop_macro("__AVX__")
#pragma pop_macro("__AVX2__")
#pragma pop_macro("__FMA__")
#pragma pop_macro("__BMI__")
#pragma pop_macro("__BMI2__")
#endif
#if PERFORATE_LEVEL >= 4
#pragma pop_macro("__AVX512F__")
#pragma pop_macro("__AVX512BW__")
#pragma pop_macro("__AVX512CD__")
#pragma pop_macro("__AVX512DQ__")
#pragma pop_macro("__AVX512VL__")
#endif

#undef PERFORATE_LEVEL

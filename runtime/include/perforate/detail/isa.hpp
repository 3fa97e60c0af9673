// Lets files that were built for different instruction sets share a program. The linker keeps one
// copy of each inline function, so every function here needs a name that says what it was built
// for:
//
// - most lie in the inline namespace PERFORATE_ISA;
// - types that such files pass to each other stay outside, and PERFORATE_PER_ISA marks their
// members,
//   the special ones too. Aggregates among them are initialised with braces, which calls nothing.
#pragma once

#if defined(__AVX512F__)
#define PERFORATE_ISA_FAMILY avx512_
#elif defined(__AVX2__)
#define PERFORATE_ISA_FAMILY avx2_
#else
#define PERFORATE_ISA_FAMILY base_
#endif

// Errors are thrown or fatal, which is another difference between copies.
#ifdef __cpp_exceptions
#define PERFORATE_EXCEPTIONS 1
#endif

// 1 for a macro that is defined as 1, else 0.
#define PERFORATE_BIT(macro) PERFORATE_BIT_OF(macro)
#define PERFORATE_BIT_OF(value) PERFORATE_SECOND_OF(PERFORATE_BIT_IS_##value, 0, )
#define PERFORATE_BIT_IS_1 , 1
#define PERFORATE_SECOND_OF(...) PERFORATE_SECOND(__VA_ARGS__)
#define PERFORATE_SECOND(first, second, ...) second

#define PERFORATE_JOIN(...) PERFORATE_JOIN_SIX(__VA_ARGS__)
#define PERFORATE_JOIN_SIX(a, b, c, d, e, f) a##b##c##d##e##f
#define PERFORATE_BITS(a, b, c, d, e, f)                                                 \
  PERFORATE_JOIN(PERFORATE_BIT(a), PERFORATE_BIT(b), PERFORATE_BIT(c), PERFORATE_BIT(d), \
                 PERFORATE_BIT(e), PERFORATE_BIT(f))

// The family, then a digit for each extension that compilers use unasked.
#if defined(__x86_64__) || defined(__i386__)
#define PERFORATE_ISA_EXTENSIONS                                                                   \
  PERFORATE_JOIN(PERFORATE_BITS(__SSE3__, __SSSE3__, __SSE4_1__, __SSE4_2__, __POPCNT__, __AVX__), \
                 PERFORATE_BITS(__FMA__, __F16C__, __BMI__, __BMI2__, __LZCNT__, __MOVBE__),       \
                 PERFORATE_BITS(__AVX512VL__, __AVX512BW__, __AVX512DQ__, __AVX512CD__,            \
                                __AVX512VBMI__, __AVX512VBMI2__),                                  \
                 PERFORATE_BITS(__AVX512VNNI__, __AVX512BITALG__, __AVX512VPOPCNTDQ__,             \
                                __AVX512IFMA__, __AVX512BF16__, __AVX512FP16__),                   \
                 PERFORATE_BITS(__GFNI__, __AVXVNNI__, __SSE4A__, __XOP__, __FMA4__, __APX_F__), )
#else
#define PERFORATE_ISA_EXTENSIONS                                               \
  PERFORATE_BITS(__ARM_FEATURE_SVE, __ARM_FEATURE_SVE2, __ARM_FEATURE_DOTPROD, \
                 __ARM_FEATURE_ATOMICS, __ARM_FEATURE_FP16_VECTOR_ARITHMETIC, __ARM_FEATURE_SHA3)
#endif

#define PERFORATE_ISA                                            \
  PERFORATE_JOIN(PERFORATE_ISA_FAMILY, PERFORATE_ISA_EXTENSIONS, \
                 PERFORATE_BIT(PERFORATE_EXCEPTIONS), PERFORATE_BIT(__FAST_MATH__), , )

#define PERFORATE_QUOTE(name) PERFORATE_QUOTE_AS_IS(name)
#define PERFORATE_QUOTE_AS_IS(name) #name
#define PERFORATE_PER_ISA [[gnu::abi_tag(PERFORATE_QUOTE(PERFORATE_ISA))]]

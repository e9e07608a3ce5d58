/* Processor instructions, as each compiler spells them. */
#pragma once
#include <stdint.h>
#include <string.h>

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
#if defined(_M_ARM64)
#define FB_PREFETCH(array, index) __prefetch((array) + (index))
#else
#define FB_PREFETCH(array, index) _mm_prefetch((const char *)((array) + (index)), _MM_HINT_T0)
#endif
static __inline int64_t fb_trailing_zeros(uint64_t word) {
    unsigned long count;
    _BitScanForward64(&count, word);
    return count;
}
#else
/* Without the empty assembly, GCC deletes the calls of a function that does nothing but prefetch. */
#define FB_PREFETCH(array, index) \
    do { __builtin_prefetch((array) + (index)); __asm__ __volatile__(""); } while (0)
#define fb_trailing_zeros(word) ((int64_t)__builtin_ctzll(word))
#endif

static inline int64_t fb_float_bits(int64_t value) {
    float rounded = (float)value;
    int32_t bits;
    memcpy(&bits, &rounded, sizeof bits);
    return bits;
}

static inline int64_t fb_double_bits(double value) {
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

typedef double *__restrict fb_sole_f64s;

/* setup.py marks each function named *_simd with this. It is built twice, and the loader picks the
   wider one where the processor has it, so no wheel is tied to the machine that built it. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define FB_SIMD __attribute__((target_clones("avx2", "default"), flatten))
#else
#define FB_SIMD
#endif

static inline uint64_t fb_load_word(const uint8_t *text, int64_t at) {
    uint64_t word;
    memcpy(&word, text + at, sizeof word);
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

/* Each stage follows the pointers that the stage before it fetched, eight items earlier. */
static inline void fb_prefetch_dicts(PyObject *list, int64_t at) {
    PyObject *item, *value;
    Py_ssize_t position = 0;
    if (at + 24 >= PyList_GET_SIZE(list)) return;
    FB_PREFETCH((const char *)PyList_GET_ITEM(list, at + 24), 0);
    FB_PREFETCH((const char *)PyList_GET_ITEM(list, at + 24), 32);
#if !defined(PYPY_VERSION) && !defined(Py_GIL_DISABLED)
    if (PyDict_CheckExact(item = PyList_GET_ITEM(list, at + 16))) {
        FB_PREFETCH((const char *)((PyDictObject *)item)->ma_keys, 0);
        FB_PREFETCH((const char *)((PyDictObject *)item)->ma_keys, 64);
    }
    if (PyDict_CheckExact(item = PyList_GET_ITEM(list, at + 8)))
        while (position < 4 && PyDict_Next(item, &position, NULL, &value))
            FB_PREFETCH((const char *)value, 8);
#endif
}

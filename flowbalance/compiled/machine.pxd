# What kernels are written in. machine.py explains each name, and stands in without a compiler.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.module cimport PyImport_ImportModule
from libc.math cimport fabs, sqrt
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset, strchr, strlen

ctypedef int64_t i64
ctypedef uint64_t u64
ctypedef double f64

ctypedef int8_t* i8s
ctypedef uint8_t* u8s
ctypedef int32_t* i32s
ctypedef int64_t* i64s
ctypedef uint64_t* u64s
ctypedef double* f64s

cdef extern from "machine.h":
    void prefetch_dicts "fb_prefetch_dicts"(list records, i64 at) noexcept

cdef extern from "machine.h" nogil:
    void prefetch "FB_PREFETCH"(const void* array, i64 index) noexcept
    i64 trailing_zeros "fb_trailing_zeros"(u64 word) noexcept
    i64 float_bits "fb_float_bits"(i64 value) noexcept
    i64 double_bits "fb_double_bits"(f64 value) noexcept
    ctypedef double* sole_f64s "fb_sole_f64s"
    u64 load_word "fb_load_word"(const uint8_t* text, i64 at) noexcept


cdef inline void* _data(array, Py_ssize_t size, const char* kinds) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef void* data = view.buf
    cdef bint fits = view.itemsize == size and view.format[0] != b'>'
    fits = fits and strchr(kinds, view.format[strlen(view.format) - 1]) != NULL
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError("a kernel was given an array of the wrong type")
    return data

cdef inline void* _bytes(list owner, i64 n_bytes, bint zeroed) except NULL:
    if n_bytes > 65536:  # NumPy asks for huge pages, and leaves untouched what is never used.
        numpy = PyImport_ImportModule("numpy")
        array = (numpy.zeros if zeroed else numpy.empty)(n_bytes, "u1")
        owner.append(array)
        return _data(array, 1, "B")
    array = PyBytes_FromStringAndSize(NULL, n_bytes + 2 * (n_bytes < 2))  # Shorter ones are shared.
    owner.append(array)
    return memset(PyBytes_AS_STRING(array), 0, n_bytes * zeroed)

cdef inline i8s as_i8(array) except? NULL: return <i8s>_data(array, 1, "b")
cdef inline u8s as_u8(array) except? NULL: return <u8s>_data(array, 1, "B?")
cdef inline i32s as_i32(array) except? NULL: return <i32s>_data(array, 4, "ilIL")
cdef inline i64s as_i64(array) except? NULL: return <i64s>_data(array, 8, "lq")
cdef inline u64s as_u64(array) except? NULL: return <u64s>_data(array, 8, "LQ")
cdef inline f64s as_f64(array) except? NULL: return <f64s>_data(array, 8, "d")

cdef inline i8s new_i8(list owner, i64 n) except? NULL: return <i8s>_bytes(owner, n, True)
cdef inline u8s new_u8(list owner, i64 n) except? NULL: return <u8s>_bytes(owner, n, True)
cdef inline i32s new_i32(list owner, i64 n) except? NULL: return <i32s>_bytes(owner, 4 * n, True)
cdef inline i64s new_i64(list owner, i64 n) except? NULL: return <i64s>_bytes(owner, 8 * n, True)
cdef inline i32s raw_i32(list owner, i64 n) except? NULL: return <i32s>_bytes(owner, 4 * n, False)
cdef inline i64s raw_i64(list owner, i64 n) except? NULL: return <i64s>_bytes(owner, 8 * n, False)
cdef inline u64s new_u64(list owner, i64 n) except? NULL: return <u64s>_bytes(owner, 8 * n, True)
cdef inline f64s new_f64(list owner, i64 n) except? NULL: return <f64s>_bytes(owner, 8 * n, True)

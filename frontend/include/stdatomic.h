/* Atomics (C11 7.17). graftcc defines __STDC_NO_ATOMICS__: these declarations compile, and each
   access to an atomic object is refused by name. */

#ifndef _STDATOMIC_H
#define _STDATOMIC_H

typedef enum {
    memory_order_relaxed,
    memory_order_consume,
    memory_order_acquire,
    memory_order_release,
    memory_order_acq_rel,
    memory_order_seq_cst
} memory_order;

typedef _Atomic _Bool atomic_flag;
typedef _Atomic _Bool atomic_bool;
typedef _Atomic char atomic_char;
typedef _Atomic signed char atomic_schar;
typedef _Atomic unsigned char atomic_uchar;
typedef _Atomic short atomic_short;
typedef _Atomic unsigned short atomic_ushort;
typedef _Atomic int atomic_int;
typedef _Atomic unsigned atomic_uint;
typedef _Atomic long atomic_long;
typedef _Atomic unsigned long atomic_ulong;
typedef _Atomic long long atomic_llong;
typedef _Atomic unsigned long long atomic_ullong;
typedef _Atomic __CHAR16_TYPE__ atomic_char16_t;
typedef _Atomic __CHAR32_TYPE__ atomic_char32_t;
typedef _Atomic __WCHAR_TYPE__ atomic_wchar_t;
typedef _Atomic __INT_LEAST8_TYPE__ atomic_int_least8_t;
typedef _Atomic __INT_LEAST16_TYPE__ atomic_int_least16_t;
typedef _Atomic __INT_LEAST32_TYPE__ atomic_int_least32_t;
typedef _Atomic __INT_LEAST64_TYPE__ atomic_int_least64_t;
typedef _Atomic __INT_FAST8_TYPE__ atomic_int_fast8_t;
typedef _Atomic __INT_FAST16_TYPE__ atomic_int_fast16_t;
typedef _Atomic __INT_FAST32_TYPE__ atomic_int_fast32_t;
typedef _Atomic __INT_FAST64_TYPE__ atomic_int_fast64_t;
typedef _Atomic __UINT_LEAST8_TYPE__ atomic_uint_least8_t;
typedef _Atomic __UINT_LEAST16_TYPE__ atomic_uint_least16_t;
typedef _Atomic __UINT_LEAST32_TYPE__ atomic_uint_least32_t;
typedef _Atomic __UINT_LEAST64_TYPE__ atomic_uint_least64_t;
typedef _Atomic __UINT_FAST8_TYPE__ atomic_uint_fast8_t;
typedef _Atomic __UINT_FAST16_TYPE__ atomic_uint_fast16_t;
typedef _Atomic __UINT_FAST32_TYPE__ atomic_uint_fast32_t;
typedef _Atomic __UINT_FAST64_TYPE__ atomic_uint_fast64_t;
typedef _Atomic __INTPTR_TYPE__ atomic_intptr_t;
typedef _Atomic __UINTPTR_TYPE__ atomic_uintptr_t;
typedef _Atomic __SIZE_TYPE__ atomic_size_t;
typedef _Atomic __PTRDIFF_TYPE__ atomic_ptrdiff_t;
typedef _Atomic __INTMAX_TYPE__ atomic_intmax_t;
typedef _Atomic __UINTMAX_TYPE__ atomic_uintmax_t;

#define ATOMIC_FLAG_INIT 0
#define ATOMIC_VAR_INIT(value) (value)
#define kill_dependency(value) (value)
#define atomic_thread_fence(order) ((void)(order), __sync_synchronize())
#define atomic_signal_fence(order) atomic_thread_fence(order)

#define atomic_init(...) __atomic_init(__VA_ARGS__)
#define atomic_is_lock_free(...) __atomic_is_lock_free(__VA_ARGS__)
#define atomic_load(...) __atomic_load(__VA_ARGS__)
#define atomic_load_explicit atomic_load
#define atomic_store(...) __atomic_store(__VA_ARGS__)
#define atomic_store_explicit atomic_store
#define atomic_exchange(...) __atomic_exchange(__VA_ARGS__)
#define atomic_exchange_explicit atomic_exchange
#define atomic_compare_exchange_strong(...) __atomic_compare_exchange_strong(__VA_ARGS__)
#define atomic_compare_exchange_strong_explicit atomic_compare_exchange_strong
#define atomic_compare_exchange_weak(...) __atomic_compare_exchange_weak(__VA_ARGS__)
#define atomic_compare_exchange_weak_explicit atomic_compare_exchange_weak
#define atomic_fetch_add(...) __atomic_fetch_add(__VA_ARGS__)
#define atomic_fetch_add_explicit atomic_fetch_add
#define atomic_fetch_sub(...) __atomic_fetch_sub(__VA_ARGS__)
#define atomic_fetch_sub_explicit atomic_fetch_sub
#define atomic_fetch_or(...) __atomic_fetch_or(__VA_ARGS__)
#define atomic_fetch_or_explicit atomic_fetch_or
#define atomic_fetch_xor(...) __atomic_fetch_xor(__VA_ARGS__)
#define atomic_fetch_xor_explicit atomic_fetch_xor
#define atomic_fetch_and(...) __atomic_fetch_and(__VA_ARGS__)
#define atomic_fetch_and_explicit atomic_fetch_and
#define atomic_flag_test_and_set(...) __atomic_flag_test_and_set(__VA_ARGS__)
#define atomic_flag_test_and_set_explicit atomic_flag_test_and_set
#define atomic_flag_clear(...) __atomic_flag_clear(__VA_ARGS__)
#define atomic_flag_clear_explicit atomic_flag_clear

#endif

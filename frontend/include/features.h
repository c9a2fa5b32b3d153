/* glibc chooses how to fortify by the version of gcc, and graftcc has more than the one that it
   claims to be: sizes that are computed as the program runs, which make level 3 out of level 2,
   and __builtin_va_arg_pack, without which printf and its kin would become macros. */

#ifndef _FEATURES_H
#if defined __OPTIMIZE__ && defined _FORTIFY_SOURCE && _FORTIFY_SOURCE + 0 > 2
#pragma push_macro("_FORTIFY_SOURCE")
#undef _FORTIFY_SOURCE
#define _FORTIFY_SOURCE 2
#include_next <features.h>
#pragma pop_macro("_FORTIFY_SOURCE")
#ifdef __glibc_objsize
#undef __USE_FORTIFY_LEVEL
#undef __glibc_objsize0
#undef __glibc_objsize
#define __USE_FORTIFY_LEVEL 3
#define __glibc_objsize0(pointer) __builtin_dynamic_object_size(pointer, 0)
#define __glibc_objsize(pointer) __builtin_dynamic_object_size(pointer, 1)
#endif
#else
#include_next <features.h>
#endif

#if defined __USE_FORTIFY_LEVEL && __USE_FORTIFY_LEVEL > 0 && !defined __va_arg_pack
#define __va_arg_pack() __builtin_va_arg_pack()
#define __va_arg_pack_len() __builtin_va_arg_pack_len()
#endif
#endif

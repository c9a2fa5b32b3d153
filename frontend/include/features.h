/* glibc offers _FORTIFY_SOURCE=3 only to later versions of gcc than graftcc claims to be. That
   level is level 2 with sizes that are computed as the program runs, and graftcc has those. */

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
#endif

/* For assembly files, which include this when -fcf-protection defines __CET__.

   _CET_ENDBR goes wherever an indirect branch may land. The note tells the linker which
   protections the file allows: a program gets only those that all of its files do. */

#ifndef _CET_H_INCLUDED
#define _CET_H_INCLUDED
#ifdef __ASSEMBLER__

#if defined __CET__ && __CET__ & 1
#define _CET_ENDBR endbr64
#else
#define _CET_ENDBR
#endif

#ifdef __CET__
    .pushsection .note.gnu.property, "a"
    .balign 8
    .long 4, 16, 5 /* the sizes of the name and the content, and NT_GNU_PROPERTY_TYPE_0 */
    .asciz "GNU"
    .long 0xc0000002, 4, __CET__, 0 /* GNU_PROPERTY_X86_FEATURE_1_AND, its size, its bits */
    .popsection
#endif

#endif
#endif

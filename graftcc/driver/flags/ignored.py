"""The flags that are without effect, and those that are not supported."""

from graftcc.driver.flags.rows import row, topic

TOPICS = [
    topic(
        "without effect",
        "Optimizations, messages, debugging aids, hardening, and what graftcc does anyway",
        row(
            """-W* -pedantic* -pipe* -fno-* -falign-* -fasm* -fassociative-math*
            -fasynchronous-unwind* -fbuiltin* -fcaller-saves* -fcaret-* -fcf-protection*
            -fcolor-diag* -fcx-* -fdata-sections* -fdce* -fdebug-* -fdelete-null*
            -fdiagnostics-* -fdollars-in* -fdse* -fdwarf* -feliminate-unused* -ferror-limit*
            -fexceptions* -fexcess-precision=* -fexpensive-opt* -ffast-math* -ffat-lto*
            -ffinite-* -ffloat-store* -ffp-contract=* -ffunction-sections* -fgcse* -fgraphite*
            -fident* -fif-conversion* -finline* -fipa-* -fivopts* -fjump-tables* -floop-* -flto*
            -fmath-errno* -fmax-errors* -fmerge-* -fmessage-length* -fmodulo-sched*
            -fomit-frame-pointer* -foptimize-* -fpeel-loops* -fpeephole* -fplt* -fprefetch-*
            -frandom-seed* -freciprocal-math* -frecord-gcc* -freg-struct-return*
            -frename-registers* -freorder-* -fschedule-* -fsemantic-interposition*
            -fshow-column* -fsigned-bitfields* -fsigned-zeros* -fsplit-loops* -fstack-clash*
            -fstack-protector* -fstrength-reduce* -fstrict-* -ftls-model=* -ftracer*
            -ftrack-macro* -ftrapping-math* -ftree-* -funit-at-a-time* -funroll-* -funsafe-*
            -funswitch-* -funwind-tables* -fuse-linker-plugin* -fvar-tracking* -fvect-*
            -fverbose-asm* -fweb* -fwrapv* -fzero-initialized* -fvisibility-inlines*
            -fpch-preprocess* -fexec-charset=UTF-8* --param+ -gno-* -gz* -mno-*"""
        ),
    ),
    topic(
        "refused",
        "Whatever else begins so",
        row("-f* -m* -p -pg --coverage -fno-signed-bitfields -fno-reg-struct-return"),
    ),
]

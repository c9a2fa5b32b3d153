"""The flags that are without effect, and those that are not supported.

A flag is without effect if ignoring it changes neither what a correct program does nor anything
that the flag promises of the output. `both_ways` adds each flag's `-fno-` form.
"""

from graftcc.driver.flags.rows import both_ways, negated, row, topic

#: Each changes the program or adds to the output, and to be told not to is all that we can obey.
_NOT_SUPPORTED = """-fshort-enums -fshort-wchar -fpack-struct* -fpcc-struct-return -ftrapv
    -fleading-underscore -fsingle-precision-constant -fms-extensions -fplan9-extensions -fopenmp*
    -fopenacc -fsanitize* -fprofile* -ftest-coverage -finstrument-functions -fnon-call-exceptions
    -fsplit-stack -fstack-check* -fstack-limit* -fstack-usage -fkeep-* -fanalyzer -fwhole-program"""

TOPICS = [
    topic(
        "without effect",
        "Asking for one of gcc's optimizations, or doing without it",
        both_ways(
            """-faggressive-loop-optimizations -falign-jumps* -falign-labels* -falign-loops*
            -fallocation-dce -fauto-inc-dec -fbit-tests -fbranch-count-reg -fcaller-saves
            -fcode-hoisting -fcombine-stack-adjustments -fcompare-elim -fconserve-stack
            -fcprop-registers -fcrossjumping -fcse-* -fdce -fdefer-pop -fdse -fearly-inlining
            -fexpensive-optimizations -ffat-lto-objects -fforce-addr -fforward-propagate
            -ffunction-cse -fgcse* -fgraphite* -fguess-branch-probability -fhoist-adjacent-loads
            -fif-conversion* -findirect-inlining -finline-* -fipa-* -fira-*
            -fisolate-erroneous-paths-* -fivopts -flive-range-shrinkage -floop-* -flra-remat
            -flto* -fmerge-* -fmodulo-sched* -fmove-loop-* -foptimize-register-move
            -foptimize-strlen -fpartial-inlining -fpeel-loops -fpeephole* -fpredictive-commoning
            -fprefetch-loop-arrays -fprintf-return-value -free -fregmove -frename-registers
            -freorder-* -frerun-* -fsched* -fsection-anchors -fsel-sched-*
            -fselective-scheduling* -fshrink-wrap* -fslp-vectorize -fsplit-ivs-in-unroller
            -fsplit-loops -fsplit-paths -fsplit-wide-types -fssa-* -fstdarg-opt -fstore-merging
            -fstrength-reduce -fthread-jumps -ftracer -ftree-* -funroll-* -funswitch-loops
            -fuse-linker-plugin -fvariable-expansion-in-unroller -fvect-cost-model* -fvectorize
            -fversion-loops-for-strides -fweb"""
        ),
        row("--param=* -ftoplevel-reorder -funit-at-a-time"),
    ),
    topic(
        "without effect",
        "Granting or denying a liberty that graftcc does not take",
        both_ways(
            """-fallow-store-data-races -fassociative-math -fcx-fortran-rules -fcx-limited-range
            -fdelete-null-pointer-checks -ffast-math -ffinite-loops -ffinite-math-only
            -ffloat-store -fmath-errno -freciprocal-math -fsemantic-interposition -fsigned-zeros
            -fstrict-aliasing -fstrict-overflow -funsafe-loop-optimizations
            -funsafe-math-optimizations -fwrapv -fwrapv-pointer"""
        ),
        row("-fexcess-precision=* -ffp-contract=*"),
    ),
    topic(
        "without effect",
        "What graftcc does anyway",
        row(
            """-pipe -freg-struct-return -frandom-seed* -fstrict-flex-arrays=0 -gdwarf32
            -fwide-exec-charset=UTF-32LE -fdwarf2-cfi-asm -fno-record-gcc-switches -fno-ident
            -fno-strict-volatile-bitfields -fno-trampolines -fno-working-directory
            -fno-canonical-system-headers"""
        ),
        row(" ".join(map(negated, _NOT_SUPPORTED.split()))),
    ),
    topic(
        "without effect",
        "The look of messages, of assembly and of debug information",
        both_ways(
            """-fcaret-diagnostics -fcolor-diagnostics -fdiagnostics-color* -fdiagnostics-show-*
            -fshow-column -fverbose-asm -fdebug-types-section -feliminate-unused-debug-*
            -fvar-tracking*"""
        ),
        row(
            """-fdiagnostics-format=text -fdiagnostics-plain-output -fdiagnostics-urls=*
            -ferror-limit=* -fmax-errors=* -fmessage-length=* -ftrack-macro-expansion* -fident
            -gno-* -gcolumn-info -grecord-gcc-switches -gstrict-dwarf"""
        ),
    ),
    topic(
        "without effect",
        "For C++ and precompiled headers",
        both_ways(
            """-fcheck-new -fdevirtualize* -fgnu-unique -flifetime-dse* -fpch-preprocess -frtti
            -fsized-deallocation -fstrict-enums -fthreadsafe-statics -fuse-cxa-atexit
            -fvisibility-inlines-hidden"""
        ),
    ),
    topic(
        "named",
        "Promises that graftcc does not keep",
        row(
            """-fno-toplevel-reorder -fno-unit-at-a-time -frecord-gcc-switches
            -fstrict-volatile-bitfields -fstrict-flex-arrays* -fdiagnostics-format=*
            --param=stack-clash-* -gsplit-dwarf -gdwarf64"""
        ),
    ),
    topic(
        "named",
        "Any other that begins so",
        row(
            """-fno-* -mno-* -g* -pedantic* -pipe* -falign-* -fasm* -fassociative-math*
            -fasynchronous-unwind* -fbuiltin* -fcaller-saves* -fcaret-* -fcf-protection*
            -fcolor-diag* -fcx-* -fdata-sections* -fdce* -fdebug-* -fdelete-null* -fdiagnostics-*
            -fdollars-in* -fdse* -fdwarf* -feliminate-unused* -ferror-limit* -fexceptions*
            -fexpensive-opt* -ffast-math* -ffat-lto* -ffinite-* -ffloat-store* -ffunction-sections*
            -fident* -finline* -fivopts* -fjump-tables* -fmath-errno* -fmax-errors*
            -fmessage-length* -fomit-frame-pointer* -foptimize-* -fpch-preprocess* -fpeel-loops*
            -fplt* -fprefetch-* -freciprocal-math* -frecord-gcc* -freg-struct-return*
            -frename-registers* -fsemantic-interposition* -fshow-column* -fsigned-bitfields*
            -fsigned-zeros* -fsplit-loops* -fstack-clash* -fstack-protector* -fstrength-reduce*
            -fstrict-* -ftls-model=* -ftracer* -ftrack-macro* -ftrapping-math* -funit-at-a-time*
            -funsafe-* -funswitch-* -funwind-tables* -fuse-linker-plugin* -fvect-* -fverbose-asm*
            -fvisibility-inlines* -fweb* -fwrapv* -fzero-initialized*"""
        ),
    ),
    topic(
        "refused",
        "What changes the program or adds to the output, and any other `-f` or `-m` flag",
        row(_NOT_SUPPORTED),
        row("-fno-reg-struct-return -p -pg --coverage -f* -m*"),
    ),
]

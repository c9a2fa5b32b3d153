/* With -DSCALE=16 a program does about a sixteenth of its work, as suits an emulator. */
#ifndef SCALE
#define SCALE 1
#endif

#include <stdlib.h>
#if __GNUC__ >= 7
#define GO_ON __attribute__((fallthrough))
#else
#define GO_ON
#endif
enum color { RED, GREEN, BLUE, AZURE = BLUE };
int use(int);

void values(enum color c, unsigned char u, int i) {
    switch (c) { // switch
    case RED: case GREEN: break;
    }
    switch (c) {
    case 7: // switch
    default: break;
    }
    switch (c) { case RED ... GREEN: case BLUE: break; }
    switch ((int)c) { case RED: break; }
    switch (u) {
    case 300: // switch-outside-range
    case 255: break;
    }
    switch (i > 0) { case 2: break; } // switch-bool
    switch (i > 0) { case 0: case 1: break; }
    switch (i) {
        use(1); // switch-unreachable
    case 1: break;
    }
    switch (i) { int later; case 1: later = 1; use(later); }
}

int falling(int i) {
    switch (i) {
    case 0:
        use(0); // implicit-fallthrough
    case 1:
        if (use(1)) // implicit-fallthrough
            break;
    case 2: {
        use(2); // implicit-fallthrough
    }
    case 3:
    case 4:
        use(4);
        /* FALLTHROUGH */
    case 5:
        use(5); /* falls through */
    case 6:
        use(6);
        __attribute__((fallthrough));
    case 7:
        use(7);
        GO_ON;
    case 8:
        exit(use(8));
    case 9:
        if (i) return 1; else return 2;
    case 11:
        if (use(1))
            return 1;
        else
            use(2); // implicit-fallthrough
    case 12: { // implicit-fallthrough
        int k = use(3);
        if (k)
            return k;
    }
    case 10:
        use(10);
    default:
        break;
    }
    return 0;
}

#pragma GCC diagnostic warning "-Wswitch-enum"
#pragma GCC diagnostic warning "-Wswitch-default"
void asked_by_name(enum color c, int i) {
    switch (c) { default: break; } // switch-enum
    switch (i) { case 1: break; } // switch-default
    switch (c) { case RED: case GREEN: case BLUE: default: break; }
}

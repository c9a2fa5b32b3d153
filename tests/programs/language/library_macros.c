/* The macros of the system's headers. */
#include <assert.h>
#include <byteswap.h>
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <iso646.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/select.h>
#include <sys/wait.h>
#include <tgmath.h>

int main(void) {
    assert(sizeof(int) == 4);
    static_assert(INT64_MAX > INT32_MAX, "");
    errno = 0;
    strtol("99999999999999999999", NULL, 10);
    printf("%d %d %c\n", errno == ERANGE, isdigit('7') and not isspace('x'), toupper('q'));
    fd_set set;
    FD_ZERO(&set);
    FD_SET(70, &set);
    printf("%d %d %d\n", FD_ISSET(70, &set), FD_ISSET(6, &set), WEXITSTATUS(0x300));
    printf("%x %" PRIx64 " %d\n", htons(0x1234), bswap_64(UINT64_C(1)), (bool)0.5);
    printf("%zu %zu %zu %g\n", sizeof sqrt(1.0f), sizeof sqrt(1), sizeof pow(1.0f, 2), fmax(1.5f, 2.5f));
    return 0;
}

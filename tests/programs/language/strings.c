/* Escapes, concatenation, and wide and UTF-8 literals. */
#include <stdio.h>
#include <uchar.h>
#include <wchar.h>

#define SHOW(s) do { \
    for (size_t i = 0; i < sizeof(s) / sizeof *(s); i++) printf("%x ", (unsigned)(s)[i]); \
    puts("|"); } while (0)

int main(void) {
    SHOW("\a\b\f\n\r\t\v\\\'\"\?\0\1234\x7" "f");
    SHOW(u8"é\u20ac");
    SHOW(L"é" "\U0001F600\xffff");
    SHOW(u"a😀");
    SHOW(U"a😀");
    wchar_t wide[4] = L"ab";
    static char16_t narrow[] = {u"é"};
    SHOW(wide);
    SHOW(narrow);
    int größe = L'é' + u'\x100' + U'😀';
    printf("%d %s %zu\n", größe, __func__, sizeof __func__);
    printf("%c %d\n", (int)<% 0 %> == 0 ? 'y' : 'n', "xyz"<:1:>);
    return 0;
}

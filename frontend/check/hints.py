"""Guesses at what the programmer meant, to be appended to an error's message."""

_HEADERS = {
    "stdio.h": """FILE EOF stdin stdout stderr printf fprintf sprintf snprintf scanf sscanf puts
        fputs putchar getchar fgets fopen fclose fread fwrite fflush perror""",
    "stdlib.h": "malloc calloc realloc free exit abort atoi strtol qsort rand srand abs getenv",
    "string.h": "memcpy memmove memset memcmp strlen strcmp strncmp strcpy strcat strchr strstr",
    "stddef.h": "NULL size_t ptrdiff_t wchar_t offsetof",
    "stdint.h": """int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t intptr_t
        uintptr_t SIZE_MAX""",
    "stdbool.h": "bool true false",
    "stdarg.h": "va_list va_start va_arg va_end",
    "limits.h": "CHAR_BIT INT_MIN INT_MAX UINT_MAX LONG_MIN LONG_MAX",
    "ctype.h": "isalpha isdigit isalnum isspace toupper tolower",
    "math.h": "sqrt pow fabs floor ceil sin cos exp log",
    "assert.h": "assert static_assert",
    "errno.h": "errno",
}


def for_name(spelling: str, declared: list[str]) -> str:
    for header, names in _HEADERS.items():
        if spelling in names.split():
            return f"; did you forget '#include <{header}>'?"
    return for_misspelling(spelling, declared)


def for_misspelling(spelling: str, candidates: list[str]) -> str:
    from difflib import get_close_matches

    matches = get_close_matches(spelling[:100], candidates, 1, 0.75)
    return f"; did you mean '{matches[0]}'?" if matches else ""

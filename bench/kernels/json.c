/* Parsing: a recursive-descent JSON reader that builds a tree in an arena. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "random.h"
#include "scale.h"

typedef enum { NOTHING, BOOLEAN, NUMBER, STRING, ARRAY, OBJECT } Kind;
typedef struct Value {
    Kind kind;
    struct Value *next;
    union { double number; int length; struct Value *first; } as;
} Value;
typedef struct { const char *at; Value *arena; int used, line; } Parser;

static void fail(Parser *p) {
    printf("bad input in line %d\n", p->line);
    exit(1);
}

static int is_digit(char c) { return c >= '0' && c <= '9'; }

static char peek(Parser *p) {
    for (; *p->at == ' ' || *p->at == '\t' || *p->at == '\n'; p->at++)
        if (*p->at == '\n') p->line++;
    return *p->at;
}

static int accept(Parser *p, char c) {
    if (peek(p) != c) return 0;
    p->at++;
    return 1;
}

static double number(Parser *p) {
    double sign = accept(p, '-') ? -1 : 1, scale = 1;
    long digits = 0;
    if (!is_digit(*p->at)) fail(p);
    while (is_digit(*p->at)) digits = digits * 10 + (*p->at++ - '0');
    if (*p->at == '.')
        for (p->at++; is_digit(*p->at); scale *= 10) digits = digits * 10 + (*p->at++ - '0');
    return sign * digits / scale;
}

static Value *value(Parser *p) {
    Value *v = &p->arena[p->used++], **link = &v->as.first;
    memset(v, 0, sizeof *v);
    switch (peek(p)) {
    case 'n': v->kind = NOTHING; p->at += 4; break;
    case 't': v->kind = BOOLEAN; p->at += 4; break;
    case 'f': v->kind = BOOLEAN; p->at += 5; break;
    case '"':
        v->kind = STRING;
        for (p->at++; *p->at != '"'; v->as.length++) p->at += *p->at == '\\' ? 2 : 1;
        p->at++;
        break;
    case '[':
    case '{':
        v->kind = *p->at++ == '[' ? ARRAY : OBJECT;
        do {
            *link = value(p);
            link = &(*link)->next;
        } while (accept(p, ',') || accept(p, ':'));
        if (!accept(p, v->kind == ARRAY ? ']' : '}')) fail(p);
        break;
    default: v->kind = NUMBER; v->as.number = number(p);
    }
    return v;
}

static double weigh(const Value *v) {
    double total = 0;
    for (; v; v = v->next) {
        if (v->kind == NUMBER) total += v->as.number;
        else if (v->kind == STRING) total += v->as.length;
        else if (v->kind >= ARRAY) total += weigh(v->as.first);
    }
    return total;
}

static char *generate(char *out, int depth) {
    int choice = depth ? 4 + random_below(2) : random_below(4);
    if (choice == 0) return out + sprintf(out, "%s", random_below(2) ? "null" : "false");
    if (choice == 1) return out + sprintf(out, "\"some \\\"text\\\" %u\"", random_below(100000));
    if (choice < 4) return out + sprintf(out, "%d.25", (int)random_below(200000) - 1000);
    *out++ = choice == 4 ? '[' : '{';
    for (int left = 2 + random_below(5); left--;) {
        if (choice == 5) out += sprintf(out, "\n  \"key%d\": ", left);
        out = generate(out, depth - 1);
        if (left) out += sprintf(out, ", ");
    }
    *out++ = choice == 4 ? ']' : '}';
    return out;
}

int main(void) {
    char *text = calloc(1, 8 << 20);
    Value *arena = malloc(400000 * sizeof *arena);
    double total = 0;
    generate(text, 7);
    for (int round = 0; round < 900 / SCALE; round++) {
        Parser parser = {text, arena, 0, 1};
        total += weigh(value(&parser)) + parser.line;
    }
    printf("%.2f\n", total);
    return 0;
}

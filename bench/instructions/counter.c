/* A QEMU plugin that counts the instructions that a program of one thread executes.

   It prints a line for each block of code: the count and the function, which has a name only if it
   is in the executable. Debian ships no header for plugins, so this declares what it uses of
   version 1 of the interface (QEMU 6.1 to 8.2). */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, void *block));
void qemu_plugin_register_vcpu_tb_exec_inline(void *block, int operation, void *at, uint64_t by);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *);
size_t qemu_plugin_tb_n_insns(const void *block);
void *qemu_plugin_tb_get_insn(const void *block, size_t index);
const char *qemu_plugin_insn_symbol(const void *instruction);
void qemu_plugin_outs(const char *);
enum { ADD };

int qemu_plugin_version = 1;

static struct counter {
    uint64_t instructions;
    const char *function;
    struct counter *next;
} *counters;

static void translated(uint64_t id, void *block) {
    struct counter *new = malloc(sizeof *new);
    const char *function = qemu_plugin_insn_symbol(qemu_plugin_tb_get_insn(block, 0));
    *new = (struct counter){0, function ? function : "(libraries)", counters};
    counters = new;
    size_t length = qemu_plugin_tb_n_insns(block);
    qemu_plugin_register_vcpu_tb_exec_inline(block, ADD, &new->instructions, length);
}

static void ended(uint64_t id, void *unused) {
    for (struct counter *each = counters; each; each = each->next) {
        char line[256];
        snprintf(line, sizeof line, "%lu %.200s\n", each->instructions, each->function);
        qemu_plugin_outs(line);
    }
}

int qemu_plugin_install(uint64_t id, const void *information, int argc, char **argv) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    qemu_plugin_register_atexit_cb(id, ended, NULL);
    return 0;
}
